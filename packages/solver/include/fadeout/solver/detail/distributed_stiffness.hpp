#pragma once

// A stiffness matrix whose rows lie on several ranks. Each rank has a SparseMatrix of its own rows,
// whose columns are their Numbering. Analyses and factors of it take this rank's rows of each
// vector, and all their calls are collective.

#include <fadeout/comm/detail/numbering.hpp>
#include <fadeout/solver/stiffness.hpp>
#include <fadeout/stiffness/detail/distributed/distributed_rows.hpp>
#include <fadeout/stiffness/detail/refinement/solve_terms.hpp>

#include <optional>
#include <vector>

namespace fadeout::detail {

/// `coordinates` has a point for each row, or no columns, and `labels` may order the unknowns at
/// one point. For a process alone it is as for StiffnessAnalysis.
StiffnessAnalysis analyze_stiffness(const Numbering& numbering, const SparseMatrix& rows,
                                    ConstMatrixRef coordinates, const StiffnessOptions& options,
                                    const std::vector<Offset>& labels = {});

/// Fixes the operator that `precondition` applies, as its first call would.
void settle_preconditioner(const StiffnessFactor& factor);

/// The w with which x += w M^-1 (b - A x) damps every error, where M^-1 is `precondition`.
double smoothing_weight(const StiffnessFactor& factor);

/// StiffnessFactor::solve on other terms. The guess may be x.
SolveOutcome solve_on_terms(const StiffnessFactor& factor, ConstMatrixRef b, MatrixRef x,
                            const SolveOptions& options, const SolveTerms& terms);

/// The first Dirichlet row whose column is not zero, which makes A differ from its transpose.
std::optional<Index> one_sided_row(const StiffnessFactor& factor);

}  // namespace fadeout::detail
