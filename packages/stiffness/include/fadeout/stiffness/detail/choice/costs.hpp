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

/// Of one step of conjugate gradients on an incomplete factor, for this many vectors.
double step_cost(double factor_entries, double matrix_entries, double rows, Index vectors);

/// Of the algebraic factor and a solve with it, if that converges as such matrices mostly do.
double algebraic_cost(const StiffnessSystem& system, Index unknowns_per_node, bool knows_rotations);

}  // namespace fadeout::detail
