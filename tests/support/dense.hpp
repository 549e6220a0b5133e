#pragma once

#include <fadeout/core/matrix_ref.hpp>
#include <fadeout/core/sparse_matrix.hpp>

#include <functional>
#include <vector>

namespace fadeout::test {

/// A column-major matrix, with the plain and LAPACK operations that tests take as the truth.
struct Dense {
  Index rows = 0;
  Index columns = 0;
  std::vector<double> values;

  Dense(Index row_count, Index column_count)
      : rows(row_count), columns(column_count), values(Offset{row_count} * column_count) {}
  Dense(Index row_count, Index column_count, const std::function<double(Index, Index)>& entry);
  explicit Dense(const SparseMatrix& matrix);

  double& operator()(Index i, Index j = 0) { return values[i + Offset{j} * rows]; }
  double operator()(Index i, Index j = 0) const { return values[i + Offset{j} * rows]; }
  operator MatrixRef() { return MatrixRef::column_major(values.data(), rows, columns); }
  operator ConstMatrixRef() const {
    return ConstMatrixRef::column_major(values.data(), rows, columns);
  }
};

Dense operator*(const Dense& a, const Dense& b);
Dense transposed(const Dense& a);

/// The lower factor, by LAPACK. Throws if the matrix is not positive definite.
Dense cholesky(Dense a);
Dense solve_lower(const Dense& lower, Dense b, bool transpose = false);
Dense solve(const Dense& a, Dense b);
double logdet(const Dense& a);

/// |a - b| / |b| in the Frobenius norm.
double relative_difference(const Dense& a, const Dense& b);

}  // namespace fadeout::test
