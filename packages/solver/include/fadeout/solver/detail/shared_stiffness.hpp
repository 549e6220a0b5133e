#pragma once

// A stiffness matrix whose rows lie on several ranks. Each rank has a SparseMatrix of its own rows,
// whose columns are their Numbering. Analyses and factors of it take this rank's rows of each
// vector, and all their calls are collective.

#include <fadeout/core/detail/numbering.hpp>
#include <fadeout/solver/stiffness.hpp>

#include <optional>
#include <vector>

namespace fadeout::detail {

/// `coordinates` has a point for each row, or no columns, and `labels` may order the unknowns at
/// one point. For a process alone it is as for StiffnessAnalysis.
StiffnessAnalysis analyze_stiffness(const Numbering& numbering, const SparseMatrix& rows,
                                    ConstMatrixRef coordinates, const StiffnessOptions& options,
                                    const std::vector<Offset>& labels = {});

/// The matrix among the rows with these numbers, in their order. Of a repeated number only the last
/// has a column.
SparseMatrix window_matrix(const Numbering& numbering, const SparseMatrix& rows,
                           const std::vector<Index>& numbers);

/// Sends each of `rows` to the rank that has its number. Rows with the same number are joined.
SparseMatrix rows_at_home(const Numbering& numbering, const std::vector<Index>& numbers,
                          const SparseMatrix& rows);

/// As relative_residual.
double shared_residual(const Numbering& numbering, const SparseMatrix& rows, ConstMatrixRef b,
                       ConstMatrixRef x);

/// The first Dirichlet row whose column is not zero, which makes A differ from its transpose.
std::optional<Index> one_sided_row(const StiffnessFactor& factor);

}  // namespace fadeout::detail
