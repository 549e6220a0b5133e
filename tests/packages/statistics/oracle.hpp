#pragma once

// Textbook Gaussian-process formulas on dense matrices.

#include <fadeout/statistics/model.hpp>

#include <cmath>

#include "../solver/kernel_problems.hpp"

namespace fadeout::test {

inline Dense covariance_of(const Kernel& kernel, const Dense& a, const Dense& b,
                           double nugget = 0.0) {
  const Dense x = transposed(a);
  const Dense y = transposed(b);
  return {a.rows, b.rows, [&](Index i, Index j) {
            return kernel(&x.values[i * a.columns], &y.values[j * a.columns], a.columns) +
                   (i == j ? nugget : 0.0);
          }};
}

inline Dense plus(const Dense& a, const Dense& b, double scale = 1.0) {
  return {a.rows, a.columns, [&](Index i, Index j) { return a(i, j) + scale * b(i, j); }};
}

inline Dense linear_design(const Dense& points) {
  return {points.rows, points.columns + 1,
          [&](Index i, Index c) { return c == 0 ? 1.0 : points(i, c - 1); }};
}

/// Values drawn from a model with a linear trend, and what follows from them.
struct DenseProcess {
  Dense points;
  Model model;
  Dense matrix;
  Dense design;
  Dense values;

  DenseProcess(Dense sites, const Kernel& kernel, double nugget)
      : points(std::move(sites)),
        model{kernel, nugget, Trend::linear},
        matrix(covariance_of(kernel, points, points, nugget)),
        design(linear_design(points)),
        values(plus(cholesky(matrix) * normal_vectors(points.rows, 1, 11),
                    design * normal_vectors(design.columns, 1), 3.0)) {}

  Observations data() const { return {points, values}; }

  Dense coefficients(const Dense& theta) const {
    const Dense weighted = transposed(solve(theta, design));
    return solve(weighted * design, weighted * values);
  }

  double loglik(const Dense& theta) const {
    const Dense residual = plus(values, design * coefficients(theta), -1.0);
    return -0.5 * ((transposed(residual) * solve(theta, residual))(0) + logdet(theta) +
                   points.rows * std::log(2 * std::acos(-1.0)));
  }

  /// The mean and the covariance of universal kriging.
  std::pair<Dense, Dense> posterior(const Dense& targets) const {
    const Dense cross = covariance_of(model.kernel, points, targets);
    const Dense weights = transposed(solve(matrix, cross));
    const Dense unexplained = plus(linear_design(targets), weights * design, -1.0);
    const Dense added =
        unexplained * solve(transposed(design) * solve(matrix, design), transposed(unexplained));
    return {
        plus(weights * values, unexplained * coefficients(matrix)),
        plus(plus(covariance_of(model.kernel, targets, targets), weights * cross, -1.0), added)};
  }
};

inline Dense column_of(const std::vector<double>& values) {
  return {static_cast<Index>(values.size()), 1, [&](Index i, Index) { return values[i]; }};
}

inline std::vector<FactorOptions> full_patterns() {
  std::vector<FactorOptions> all{with_rho(Method::inverse, infinity),
                                 with_rho(Method::ichol, infinity),
                                 with_rho(Method::reference, infinity),
                                 {}};
  all.back().method = Method::dense;
  return all;
}

}  // namespace fadeout::test
