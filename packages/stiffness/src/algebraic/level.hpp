#pragma once

// The Schur complement before a round.
//
// Entries off the diagonal are floats. A pivot is never summed from its updates: each node keeps
// the sum of its row in double precision, and the pivot is that less the other entries. So the
// energy of a constant is right at any contrast, whatever is rounded or lumped.

#include <fadeout/stiffness/detail/algebraic/node_layout.hpp>

#include <cmath>
#include <vector>

#include "rows.hpp"

namespace fadeout::detail::algebraic {

/// A node's rows of the smooth vectors: the constants, and the turns.
template <Index Block>
struct NodeModes {
  Small<Block, turn_count(Block)> turns;
  /// A bit for each unknown that is there and is not fixed. The smooth vectors are zero on others.
  LaneMask free = 0;

  bool is_free(Index a) const { return (free & lane_bit(a)) != 0; }
};

template <>
struct NodeModes<1> {};

template <Index Block>
struct NodeState : NodeModes<Block> {
  Square<Block> pivot;
  Square<Block> row_sum;
  double mass = 0.0;
};

/// What a node's neighbours need to know of it.
struct Measure {
  /// The root of its stiffness, which for a block is the harmonic mean of the pivot's eigenvalues.
  /// So a stiff piece that can still turn freely counts as soft.
  float root;
  /// Stiffness over mass, which is larger for a finer node.
  float fineness;
};

template <Index Block>
struct Level {
  /// Keeps the arrays where they are long enough, since fresh pages are slow. Their values are
  /// undefined.
  void reset(Index own_nodes, const std::vector<Index>& numbers) {
    own = own_nodes;
    number = numbers;
    if (length(rows) < own) rows = allocate_host<Row<Block>>("rows", own);
    if (length(states) >= columns()) return;
    states = allocate_host<NodeState<Block>>("node states", columns());
    measures = allocate_host<Measure>("node measures", columns());
  }

  Index columns() const { return static_cast<Index>(number.size()); }

  Index own = 0;
  /// For each column.
  std::vector<Index> number;
  /// Without the pivots.
  HostArray<Row<Block>> rows;
  HostArray<NodeState<Block>> states;
  HostArray<Measure> measures;
};

template <Index Block>
double squared_norm(const Square<Block>& block) {
  double sum = 0.0;
  Square<Block>::each([&](Index a, Index b) { sum += block.at[a][b] * block.at[a][b]; });
  return sum;
}

/// The lower triangle whose product with its transpose is the inverse of the pivot. False if an
/// eigenvalue is about `floor` or less.
template <Index Block>
bool find_inverse_root(const Square<Block>& pivot, double floor, Square<Block>& inverse) {
  double floors[Block];
  std::fill_n(floors, Block, floor);
  Square<Block> root;
  if (reverse_cholesky(pivot, floors, root) >= 0) return false;
  inverse = invert_lower(root);
  return true;
}

/// The pivot's inverse_root must exist.
template <Index Block>
double stiffness_of(const Square<Block>& pivot) {
  if constexpr (Block == 1) return pivot.at[0][0];
  Square<Block> inverse;
  find_inverse_root(pivot, 0.0, inverse);
  return Block / squared_norm(inverse);
}

inline Measure measure_of(double stiffness, double mass, Index row_size) {
  // A hub, whose row is far longer than those of a mesh, counts as coarse. Its row in the factor
  // could hold few of its neighbours.
  constexpr double longest_usual_row = 300.0;
  const double excess = std::max(1.0, row_size / longest_usual_row);
  // Only a penalty is this stiff, and the product of two roots must be a float.
  constexpr double most_root = 1e18;
  return {static_cast<float>(std::min(std::sqrt(stiffness), most_root)),
          static_cast<float>(stiffness / (mass * excess * excess * excess))};
}

}  // namespace fadeout::detail::algebraic
