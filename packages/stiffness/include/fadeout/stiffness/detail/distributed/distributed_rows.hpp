#pragma once

// A matrix whose rows lie on several ranks. Each rank has a SparseMatrix of its own rows, whose
// columns are their Numbering. All calls are collective.

#include <fadeout/comm/detail/numbering.hpp>
#include <fadeout/core/sparse_matrix.hpp>
#include <fadeout/triangle/detail/triangle.hpp>

#include <vector>

namespace fadeout::detail {

/// The matrix among the rows with these numbers, in their order. Of a repeated number only the last
/// has a column.
SparseMatrix submatrix_among(const Numbering& numbering, const SparseMatrix& rows,
                             const std::vector<Index>& numbers);

/// Sends each of `rows` to the rank that has its number. Rows with the same number are joined.
SparseMatrix rows_at_home(const Numbering& numbering, const std::vector<Index>& numbers,
                          const SparseMatrix& rows);

/// As relative_residual.
double distributed_residual(const Numbering& numbering, const SparseMatrix& rows, ConstMatrixRef b,
                            ConstMatrixRef x);

}  // namespace fadeout::detail
