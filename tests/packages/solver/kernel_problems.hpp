#pragma once

#include <fadeout/solver/factor.hpp>

#include <limits>
#include <numeric>
#include <utility>

#include "support/samples.hpp"

namespace fadeout::test {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

inline FactorOptions with_rho(Method method, double rho,
                              FailedPivot failed_pivot = FailedPivot::zero_column) {
  FactorOptions options;
  options.method = method;
  options.rho = rho;
  options.failed_pivot = failed_pivot;
  return options;
}

inline FactorOptions with_neighbors(Index count) {
  FactorOptions options;
  options.method = Method::inverse;
  options.neighbors = count;
  return options;
}

inline FactorOptions preconditioning() {
  FactorOptions options;
  options.purpose = Purpose::preconditioner;
  return options;
}

inline Dense entries_of(const KernelMatrix& matrix) {
  return {matrix.size(), matrix.size(), [&](Index i, Index j) { return matrix.entry(i, j); }};
}

using Operation = void (Factor::*)(ConstMatrixRef, MatrixRef) const;

/// In place, which also checks that input and output may be one array.
inline Dense applied(const Factor& factor, Operation operation, Dense x) {
  (factor.*operation)(x, x);
  return x;
}

/// Textbook conjugate gradients on the exact matrix, to a relative residual of 1e-8.
inline int iterations_to_solve(const KernelMatrix& matrix, const Factor& factor) {
  const auto dot = [](const Dense& a, const Dense& b) {
    return std::inner_product(a.values.begin(), a.values.end(), b.values.begin(), 0.0);
  };
  Dense r = normal_vectors(matrix.size(), 1);
  Dense p(r.rows, 1);
  Dense q(r.rows, 1);
  const double target = 1e-16 * dot(r, r);
  double rz = 1.0;
  int iterations = 0;
  for (; !(dot(r, r) <= target) && iterations < 100; ++iterations) {
    const Dense z = applied(factor, &Factor::solve, r);
    const double previous = std::exchange(rz, dot(r, z));
    for (Index i = 0; i < r.rows; ++i) p(i) = z(i) + rz / previous * p(i);
    matrix.multiply(p, q);
    const double step = rz / dot(p, q);
    for (Index i = 0; i < r.rows; ++i) r(i) -= step * q(i);
  }
  return iterations;
}

}  // namespace fadeout::test
