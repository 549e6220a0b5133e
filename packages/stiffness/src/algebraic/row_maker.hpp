#pragma once

// What both ways of making the next level's rows share: lumping, and the pivots.
//
// Size alone cannot tell which entries may be lumped: the only link between two stiff pieces can be
// tiny beside both their pivots. So every old coupling lives on as a *lifeline*, between its two
// nodes or nodes that stand for them, and is never lumped. Any other entry has a stronger path of
// lifelines beside it. Lifelines are summed first, so they lead a row.

#include "accumulator.hpp"
#include "level.hpp"

namespace fadeout::detail::algebraic {

/// What one thread keeps from row to row.
template <Index Block>
struct RowSpace {
  AccumulatorSpace<Block> sums;
  /// Lists of places in a row.
  std::vector<Index> staying;
  std::vector<Index> leaving;
  std::vector<const Entry<Block>*> weights;
  std::vector<Entry<1>> entries;
  Offset failed_pivots = 0;
  /// Entries of the next level.
  Offset written = 0;

  void fit_row(Index size) {
    if (static_cast<Index>(staying.size()) > size) return;
    staying.resize(2 * Offset{size} + 1);
    leaving.resize(staying.size());
    weights.resize(staying.size());
    entries.resize(2 * staying.size());
  }
};

/// What a round knows once it has its rows p. A Source is an eliminated node, as the rows of its
/// neighbours need it.
template <Index Block, class Source>
struct RoundRef {
  const Level<Block>& level;
  /// For each column its column on the next level, or the complement of its place among `sources`.
  const Index* fate;
  Source* sources;
  const float* next_root;
  /// A new entry is lumped below this share of the stiffness of its softer node.
  double lumped_share;
};

template <Index Block, class Source, class Pack>
class RowMaker {
 public:
  RowMaker(const RoundRef<Block, Source>& round, RowSpace<Block>& space, RowStore<Block>& store,
           int worker)
      : round(round), space(space), store(store), worker(worker), sums(space.sums) {}

 protected:
  /// Empties the sum from its entry `first` on, into a row.
  Row<Block> take_row(Index first, Index lifelines, Index node, double lumped_share) {
    const Index count = sums.count();
    Entry<Block>* const entries = store.reserve(worker, count);
    Offset size = 0;
    for (Index k = first; k < lifelines; ++k, ++size) {
      entries[size].column = sums.column(k);
      entries[size].set(sums.take(k));
    }
    const float root = round.level.measures[node].root;
    const float* const next_root = round.next_root;
    const auto share = static_cast<float>(lumped_share);
    for (Index k = lifelines; k < count; ++k) {
      const Index column = sums.column(k);
      const float softer = std::min(root, next_root[column]);
      const float least = share * softer * softer;
      const Square<Block> block = sums.take(k);
      entries[size].column = column;
      entries[size].set(block);
      if constexpr (Block == 1) {
        size += std::fabs(entries[size].value[0]) > least ? 1 : 0;
      } else {
        size += squared_norm(block) > double{least} * least ? 1 : 0;
      }
    }
    return store.commit(worker, static_cast<Index>(size), lifelines - first);
  }

  /// Writes a node's row and state on the next level, from a sum that starts with its own column.
  void finish(Index node, Index lifelines, NodeState<Block> state, Level<Block>& next) {
    const Index self = round.fate[node];
    sums.take(0);
    const Row<Block> row = take_row(1, lifelines, node, round.lumped_share);
    space.written += row.size;
    set_pivot(state, row);
    next.rows[self] = row;
    next.states[self] = state;
    next.measures[self] = measure_of(stiffness_of(state.pivot), state.mass, row.size);
  }

  const RoundRef<Block, Source> round;
  RowSpace<Block>& space;
  RowStore<Block>& store;
  int worker;
  Accumulator<Block, Pack> sums;

 private:
  /// A pivot this small beside its mass is the rounding of the matrix: the node is the last of a
  /// floating piece.
  static constexpr double null_pivot_share = 1e-15;

  static Square<Block> sum_of(const Row<Block>& row) {
    // Two sums, so that an addition need not wait for the last.
    Square<Block> even;
    Square<Block> odd;
    for (Index k = 1; k < row.size; k += 2) {
      even.add(1.0, row.first[k - 1].get());
      odd.add(1.0, row.first[k].get());
    }
    if (row.size % 2 == 1) even.add(1.0, row.first[row.size - 1].get());
    even.add(1.0, odd);
    return even;
  }

  /// The state still has the last pivot, which stands in for one that is zero or has failed.
  void set_pivot(NodeState<Block>& state, const Row<Block>& row) {
    const Square<Block> beside = sum_of(row);
    Square<Block> pivot = state.row_sum;
    pivot.add(-1.0, beside);
    if constexpr (Block > 1) {
      const Square<Block> plain = pivot;
      pivot.each([&](Index a, Index b) {
        pivot.at[a][b] = state.is_free(a) && state.is_free(b)
                             ? 0.5 * (plain.at[a][b] + plain.at[b][a])
                             : state.pivot.at[a][b];
      });
    }
    const double floor = null_pivot_share * state.mass;
    Square<Block> root;
    if (Block == 1 ? pivot.at[0][0] > floor : find_inverse_root(pivot, floor, root)) {
      state.pivot = pivot;
      return;
    }
    double weight = 0.0;
    for (const Entry<Block>& entry : row) weight += size_of(entry);
    for (Index a = 0; a < Block; ++a) {
      pivot.at[a][a] += 2 * floor;
      state.pivot.at[a][a] += weight;
    }
    space.failed_pivots += find_inverse_root(pivot, 0.0, root) ? 0 : 1;
    state.row_sum = state.pivot;
    state.row_sum.add(1.0, beside);
  }
};

}  // namespace fadeout::detail::algebraic
