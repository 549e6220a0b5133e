#pragma once

// A kernel matrix whose rows lie on several ranks. Its size, its points and the vectors that it
// takes are those of this rank, and everything else about it is collective. Errors name rows by
// their Numbering.

#include <fadeout/core/dense_matrix.hpp>
#include <fadeout/core/detail/route.hpp>
#include <fadeout/covariance/detail/kernel_matrix_data.hpp>

#include <vector>

namespace fadeout::detail {

/// As the constructors of KernelMatrix, which they are for a process alone. A rank may have no
/// points.
KernelMatrix kernel_matrix_on(const Team& team, ConstMatrixRef points, const Kernel& kernel,
                              double nugget);
KernelMatrix kernel_matrix_on(const Team& team, ConstMatrixRef points, const Kernel& kernel,
                              ConstMatrixRef nuggets);
/// `own` gives entries among this rank's rows.
KernelMatrix kernel_matrix_on(const Team& team, ConstMatrixRef points, RowCallback own,
                              CallbackAmong among, Threading threading);

inline const Team& team_of(const KernelMatrix& matrix) { return data_of(matrix).numbering.team(); }
inline bool is_shared(const KernelMatrix& matrix) { return data_of(matrix).numbering.is_shared(); }

/// On all ranks.
inline Index total_rows(const KernelMatrix& matrix) {
  return is_shared(matrix) ? data_of(matrix).numbering.total() : matrix.size();
}

/// The matrix among the rows with these numbers, for this process alone. It may have no rows.
KernelMatrix matrix_among(const KernelMatrix& matrix, const std::vector<Index>& numbers);

/// This rank's rows of the columns with these numbers.
DenseMatrix<double> shared_columns(const KernelMatrix& matrix, const std::vector<Index>& numbers);

/// KernelMatrix::multiply and KernelMatrix::multiply_rows, for operands that have been checked.
void multiply_round_ranks(const KernelMatrix& matrix, ConstMatrixRef x, MatrixRef y);
void multiply_shared_rows(const KernelMatrix& matrix, const std::vector<Index>& rows,
                          ConstMatrixRef x, MatrixRef y);

/// The rows of a rank's window, its own first.
struct WindowRows {
  std::vector<Index> number;
  /// From the caller's rows to the own.
  Route own;
};

}  // namespace fadeout::detail
