#pragma once

#include <fadeout/core/detail/random.hpp>
#include <fadeout/covariance/kernel_matrix.hpp>
#include <fadeout/hierarchical/detail/product/product_for_solve.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <functional>
#include <vector>

namespace fadeout::benchmarks {

using Vector = std::vector<double>;

inline double seconds_of(const std::function<void()>& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

inline Vector normal_vector(Index size) {
  Vector x(size);
  for (Index row = 0; row < size; ++row) x[row] = detail::RandomStream(7).normal(row);
  return x;
}

/// |y - A x| / |A x|, on exact rows other than those that the library checks.
inline double sampled_difference(const KernelMatrix& matrix, const Vector& x, const Vector& y) {
  const std::vector<Index> rows =
      detail::spread_rows(matrix.size(), std::min(matrix.size(), 512), 9);
  Vector exact(rows.size());
  matrix.multiply_rows(rows, x, exact);
  double error = 0.0;
  double norm = 0.0;
  for (std::size_t k = 0; k < rows.size(); ++k) {
    error = std::hypot(error, y[rows[k]] - exact[k]);
    norm = std::hypot(norm, exact[k]);
  }
  return error / norm;
}

}  // namespace fadeout::benchmarks
