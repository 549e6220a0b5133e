#include "dense.hpp"

#include <fadeout/core/detail/algebra/lapack.hpp>

#include <cmath>
#include <stdexcept>

namespace fadeout::test {

Dense::Dense(Index row_count, Index column_count, const std::function<double(Index, Index)>& entry)
    : Dense(row_count, column_count) {
  for (Index j = 0; j < columns; ++j) {
    for (Index i = 0; i < rows; ++i) (*this)(i, j) = entry(i, j);
  }
}

Dense::Dense(const SparseMatrix& matrix) : Dense(matrix.rows, matrix.columns) {
  for (Index i = 0; i < rows; ++i) {
    for (Offset k = matrix.row_start[i]; k < matrix.row_start[i + 1]; ++k) {
      (*this)(i, matrix.column[k]) += matrix.value[k];
    }
  }
}

Dense operator*(const Dense& a, const Dense& b) {
  Dense product(a.rows, b.columns);
  for (Index j = 0; j < b.columns; ++j) {
    for (Index k = 0; k < a.columns; ++k) {
      const double scale = b(k, j);
      for (Index i = 0; i < a.rows; ++i) product(i, j) += a(i, k) * scale;
    }
  }
  return product;
}

Dense transposed(const Dense& a) {
  return {a.columns, a.rows, [&](Index i, Index j) { return a(j, i); }};
}

Dense cholesky(Dense a) {
  int info = 0;
  dpotrf_("L", &a.rows, a.values.data(), &a.rows, &info, 1);
  if (info != 0) throw std::runtime_error("the test matrix is not positive definite");
  return {a.rows, a.rows, [&](Index i, Index j) { return i >= j ? a(i, j) : 0.0; }};
}

Dense solve_lower(const Dense& lower, Dense b, bool transpose) {
  const double one = 1.0;
  dtrsm_("L", "L", transpose ? "T" : "N", "N", &b.rows, &b.columns, &one, lower.values.data(),
         &b.rows, b.values.data(), &b.rows, 1, 1, 1, 1);
  return b;
}

Dense solve(const Dense& a, Dense b) {
  const Dense lower = cholesky(a);
  return solve_lower(lower, solve_lower(lower, std::move(b)), true);
}

double logdet(const Dense& a) {
  const Dense lower = cholesky(a);
  double sum = 0.0;
  for (Index i = 0; i < a.rows; ++i) sum += 2.0 * std::log(lower(i, i));
  return sum;
}

double relative_difference(const Dense& a, const Dense& b) {
  if (a.rows != b.rows || a.columns != b.columns) throw std::runtime_error("the shapes differ");
  double difference = 0.0;
  double norm = 0.0;
  for (std::size_t k = 0; k < b.values.size(); ++k) {
    difference += (a.values[k] - b.values[k]) * (a.values[k] - b.values[k]);
    norm += b.values[k] * b.values[k];
  }
  return std::sqrt(difference / norm);
}

}  // namespace fadeout::test
