#pragma once

// The matrix as the first level.

#include "level.hpp"
#include "node_rows.hpp"

namespace fadeout::detail::algebraic {

/// The matrix that is eliminated: unit V A V, where V holds the smooth vector, if there is one.
struct ScaledSystem {
  const StiffnessSystem& system;
  const NodeLayout& layout;
  /// By node.
  std::vector<double> smooth;
  /// A power of two, which brings the couplings into the range of floats.
  double unit = 1.0;
};

/// Gives the unknowns that take no part a pivot like the others', which keeps them out of the
/// node's stiffness.
template <Index Block>
void set_modes(const ScaledSystem& scaled, Index node, NodeState<Block>& state) {
  const NodeLayout& layout = scaled.layout;
  state.turns = Small<Block, turn_count(Block)>::load(layout.turns.data(), node);
  double trace = 0.0;
  for (Index a = 0; a < Block; ++a) {
    const Index row = layout.rows[Offset{node} * Block + a];
    if (row == no_row || scaled.system.is_dirichlet(row)) continue;
    state.free |= lane_bit(a);
    trace += state.pivot.at[a][a];
  }
  for (Index a = 0; a < Block; ++a) {
    if (state.is_free(a)) continue;
    state.pivot.at[a][a] = state.free != 0 ? trace / count_lanes(state.free) : 1.0;
    state.row_sum.at[a][a] = state.pivot.at[a][a];
  }
}

/// Returns whether the pivot had to be mended.
template <Index Block>
bool read_node(const ScaledSystem& scaled, Index node, NodeRows<Block>& reader,
               RowStore<Block>& store, int worker, Level<Block>& level) {
  // Only a penalty comes near, and sums of masses must not overflow.
  constexpr double most_entry = 1e250;
  Entry<Block>* const entries =
      store.reserve(worker, NodeRows<Block>::most_blocks(scaled.system, scaled.layout, node));
  Index size = 0;
  NodeState<Block> state;
  const double* const smooth = scaled.smooth.empty() ? nullptr : scaled.smooth.data();
  reader.read(scaled.system, scaled.layout, node, [&](Index other, Square<Block> block) {
    block.each([&](Index a, Index b) {
      const double value = smooth ? block.at[a][b] * smooth[node] * smooth[other] : block.at[a][b];
      block.at[a][b] = std::min(value * scaled.unit, most_entry);
    });
    state.row_sum.add(1.0, block);
    if (other == node) {
      state.pivot = block;
      return;
    }
    entries[size].column = other;
    entries[size].set(block);
    size += squared_norm(entries[size].get()) > 0.0 ? 1 : 0;
  });
  level.rows[node] = store.commit(worker, size);
  bool is_mended = false;
  if constexpr (Block > 1) {
    set_modes(scaled, node, state);
    Square<Block> root;
    is_mended = !find_inverse_root(state.pivot, 0.0, root);
    state.pivot.each([&](Index a, Index b) {
      if (is_mended && a != b) state.pivot.at[a][b] = 0.0;
    });
  }
  state.mass = stiffness_of(state.pivot);
  level.states[node] = state;
  level.measures[node] = measure_of(state.mass, state.mass, size);
  return is_mended;
}

}  // namespace fadeout::detail::algebraic
