#pragma once

// The kernel matrices of the tests on several ranks.

#include <fadeout/solver/options.hpp>
#include <fadeout/trilinos/kernel_row_matrix.hpp>

#include <Tpetra_MultiVector.hpp>

#include <cmath>
#include <limits>
#include <optional>

#include "spread.hpp"

namespace fadeout::test {

using trilinos::KernelRowMatrix;
using trilinos::MultiVector;

inline constexpr double every_entry = std::numeric_limits<double>::infinity();

inline double exponential(const Dense& a, Index i, const Dense& b, Index j) {
  double square = 0.0;
  for (Index axis = 0; axis < a.columns; ++axis)
    square += (a(i, axis) - b(j, axis)) * (a(i, axis) - b(j, axis));
  return std::exp(-std::sqrt(square) / 0.2);
}

inline Dense dense_kernel(const Dense& points, double nugget) {
  return {points.rows, points.rows, [&](Index i, Index j) {
            return exponential(points, i, points, j) + (i == j ? nugget : 0.0);
          }};
}

inline Teuchos::RCP<KernelRowMatrix> spread_kernel(const Spread& spread, const Dense& points,
                                                   double nugget, double nu = 0.5) {
  return Teuchos::rcp(new KernelRowMatrix(*spread.vectors(points), Matern(nu, 0.2), nugget));
}

inline FactorOptions method_at(Method method, std::optional<double> rho = {}) {
  FactorOptions options;
  options.method = method;
  options.rho = rho;
  return options;
}

}  // namespace fadeout::test
