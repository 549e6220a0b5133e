#pragma once

// What every solver of stiffness matrices demands of its input, and how it is judged.

#include <fadeout/core/matrix_ref.hpp>
#include <fadeout/core/sparse_matrix.hpp>

#include <vector>

namespace fadeout::detail {

/// Throws an InputError unless the matrix is square and not empty, and its indices are in range.
/// Reads no value.
void check_square_pattern(const SparseMatrix& matrix);

/// The same for some of the rows of a matrix, which may be none.
void check_row_pattern(const SparseMatrix& matrix);

/// Sorts each row by column and sums repeats.
void sort_rows(SparseMatrix& matrix);

/// For a matrix with sorted rows. Throws an InputError if a value is not finite or the matrix is
/// unsymmetric beyond rounding, and a NumericalError if a diagonal entry or a 2 by 2 minor shows
/// that it is not positive semidefinite. The columns of Dirichlet rows are exempt from symmetry.
void check_stiffness_values(const SparseMatrix& matrix);

/// The diagonal entry if that is a row's only nonzero, and otherwise zero.
double dirichlet_entry(const SparseMatrix& matrix, Index row);

/// r = b - A x.
void residual(const SparseMatrix& matrix, ConstMatrixRef b, ConstMatrixRef x, MatrixRef r);

/// The Euclidean norm of each column, safe from overflow and underflow.
std::vector<double> column_norms(ConstMatrixRef x);

/// The largest quotient, or NaN. It is zero where both are.
double worst_ratio(const std::vector<double>& residuals, const std::vector<double>& norms);

/// The largest |b - A x| / |b| over the columns. It is zero where b and its residual both are.
double relative_residual(const SparseMatrix& matrix, ConstMatrixRef b, ConstMatrixRef x);

}  // namespace fadeout::detail
