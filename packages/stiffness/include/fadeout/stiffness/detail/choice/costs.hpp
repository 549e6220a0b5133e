#pragma once

// What each way to a solution costs, from counts alone. The unit is a second of a nominal machine,
// and only ratios matter. No clock and no thread count enters, so a matrix gets the same factor,
// and the same bits, in every run.

#include <fadeout/stiffness/detail/exact/fill_order.hpp>
#include <fadeout/stiffness/detail/stiffness_system.hpp>

namespace fadeout::detail {

double order_cost(const Graph& graph, FillMethod method);

/// Of the exact factor and a solve with it, once it is ordered.
double exact_cost(const FillCounts& counts, Index rows);

/// The counts of nested dissection, guessed from the levels of a breadth-first search. On a mesh
/// that is good to a small factor.
struct FillGuess {
  FillCounts counts;
  /// False if the graph has too few levels for a mesh. The guess may then be far too high.
  bool is_mesh = true;
};

FillGuess guess_fill(const QuotientGraph& quotient);

/// Whether a search of at most a quarter of the matrix already meets a separator that would take
/// the exact factor beyond the budget. That spares a large solid the cost of a guess.
bool is_plainly_too_solid(const SparseMatrix& matrix, double budget);

/// Of one step of conjugate gradients on an algebraic factor with so many entries, for this many
/// vectors. With several unknowns a node it `has_blocks`. On several ranks it is one rank's share,
/// and collective.
double step_cost(const StiffnessSystem& system, double factor_entries, bool has_blocks,
                 Index vectors);

/// For one unknown a node, the Galerkin product and a solve cost this many times what contraction
/// does.
inline constexpr double cautious_over_quick = 2.5;

/// Of the algebraic factor and a solve with it, if it converges as it mostly does on such matrices.
/// It is shared among ranks in the same way.
double algebraic_cost(const StiffnessSystem& system, bool has_blocks);

/// Of one round of that factor's elimination, which writes so many entries.
double round_cost(double entries, bool has_blocks);

}  // namespace fadeout::detail
