#pragma once

// The algebraic factor: a reverse coarse-to-fine factor whose order and pattern come from the
// values of the matrix.
//
// Each node has a pivot d in the present Schur complement S, and a mass m: its diagonal entry at
// first, and then also the shares of those that were eliminated next to it. m / d plays the part of
// the squared length scale. A round eliminates nodes that are about as fine as any node to which
// they are strongly coupled, and no two of which are so coupled. For such a node with the row w,
//
//   p = -d^-1 (the strong part of w),   and M gets the row d^(1/2) (1, -p),   for A ~ M^T M.
//
// The weak part of w is not lost. Either it is handed to the strong neighbours first, as in
// contraction.hpp, or p is corrected for it and the next S is a Galerkin product, as in
// galerkin.hpp. Tiny new entries of S are then lumped into the diagonal, which can make a pivot
// fail.
//
// Invariant: M^T M is positive definite, since a pivot that fails is replaced. Within a round each
// node writes only its own row, so no thread count changes a bit.

#include <fadeout/comm/detail/number_table.hpp>
#include <fadeout/stiffness/detail/algebraic/node_layout.hpp>
#include <fadeout/stiffness/detail/algebraic/slices.hpp>
#include <fadeout/stiffness/detail/refinement/iteration.hpp>

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

namespace fadeout::detail {

/// Each step of caution lumps less, and the first gives up contraction for the Galerkin product.
inline constexpr int most_caution = 2;

/// For each lot that a contracted node can draw, the place in its row p of the node that it names.
/// These rise, and one beyond the row names the ground.
using Lots = std::array<std::uint8_t, 8>;

/// The order and the pattern, which later factorizations may use again. Positions hold the nodes
/// round by round: first the rank's own, and then the ghosts.
struct AlgebraicPattern {
  std::shared_ptr<const NodeLayout> nodes;
  /// For the layout's nodes, and then for the further ghosts that the factor's rows reach.
  std::vector<Index> round_of_node;
  std::vector<Index> position_of_node;
  /// By own node. Empty unless the rounds contracted.
  HostArray<Lots> lots;
  /// Finds a ghost's place among the ghosts, by its number.
  NumberTable ghosts;
  HostArray<Index> row_of_position;
  /// The rows p and their transpose, listed by position with a group for each round, and the
  /// matrix, listed by node.
  SlicePattern interpolation;
  SlicePattern restriction;
  SlicePattern matrix;
  /// Of each row p, by position.
  HostArray<Index> lengths;
  /// From positions to their ghosts: all of them, and those of each round. None on one rank.
  Route halo;
  std::vector<Route> halo_of_round;

  int caution = 0;

  Index position_of_number(Index number) const {
    const Numbering& numbering = nodes->numbering;
    if (numbering.is_own(number)) return position_of_node[number - numbering.first()];
    const Index ghost = ghosts.find(number);
    return ghost == no_row ? no_row : position_of_node[nodes->own() + ghost];
  }
  Offset bytes() const;
};

class AlgebraicFactor final : public IncompleteFactor {
 public:
  const HostArray<Index>& row_of_position() const override { return pattern->row_of_position; }
  void multiply(const Array<double>& x, Array<double>& y, Index width) const override;
  void apply(const std::vector<Step>& steps, Array<double>& block, Index width) const override;
  GlobalSum global_sum() const override;

  std::shared_ptr<const AlgebraicPattern> pattern;
  Array<float> interpolation;
  Array<float> restriction;
  /// Without the columns of Dirichlet rows.
  Array<double> matrix;
  /// For each position d^(-1/2), as a lower triangle.
  Array<double> inverse_roots;
  /// For each position the smooth vector, by which the matrix was scaled. Empty for the constant.
  Array<double> scale;
};

/// How far a factorization may go.
struct Effort {
  /// It is more cautious than this if pivots fail.
  int least_caution = 0;
  /// May be empty, and may throw. After each round it is told the entries that the round has
  /// written on this rank, and whether the attempt must start again because pivots failed.
  std::function<void(double entries, bool starts_again)> watch = {};
};

/// Uses the order and pattern of an `earlier` factor, which may be null, if they suit the values.
/// Adds its phases to `seconds`. Collective.
AlgebraicFactor factor_algebraic(const StiffnessSystem& system, const Hints& hints,
                                 const std::shared_ptr<const AlgebraicPattern>& earlier,
                                 Effort effort, PhaseTimes& seconds);

}  // namespace fadeout::detail
