#pragma once

// Textbook Gaussian-process formulas on dense matrices.

#include <fadeout/statistics/model.hpp>

#include <cmath>
#include <numeric>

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

inline double inner_product(const Dense& a, Index j, const Dense& b, Index l) {
  const auto first = a.values.begin() + Offset{j} * a.rows;
  return std::inner_product(first, first + a.rows, b.values.begin() + Offset{l} * b.rows, 0.0);
}

/// a^T b.
inline Dense inner_products(const Dense& a, const Dense& b) {
  return {a.columns, b.columns, [&](Index j, Index l) { return inner_product(a, j, b, l); }};
}

/// Values drawn from a model with a linear trend, and what follows from them.
struct DenseProcess {
  Dense points;
  Model model;
  Dense matrix;
  Dense lower;
  Dense design;
  Dense values;

  DenseProcess(Dense sites, const Kernel& kernel, double nugget)
      : points(std::move(sites)),
        model{kernel, nugget, Trend::linear},
        matrix(covariance_of(kernel, points, points, nugget)),
        lower(cholesky(matrix)),
        design(linear_design(points)),
        values(plus(lower * normal_vectors(points.rows, 1, 11),
                    design * normal_vectors(design.columns, 1), 3.0)) {}

  Observations data() const { return {points, values}; }

  Dense coefficients() const { return coefficients_by(lower); }
  double loglik() const { return loglik_by(lower); }
  /// Of the same values under another covariance.
  double loglik(const Dense& theta) const { return loglik_by(cholesky(theta)); }

 private:
  Dense coefficients_by(const Dense& root) const {
    const Dense white = solve_lower(root, design);
    return solve(inner_products(white, white), inner_products(white, solve_lower(root, values)));
  }

  double loglik_by(const Dense& root) const {
    const Dense white = solve_lower(root, plus(values, design * coefficients_by(root), -1.0));
    double sum = inner_product(white, 0, white, 0) + points.rows * std::log(2 * std::acos(-1.0));
    for (Index i = 0; i < points.rows; ++i) sum += 2 * std::log(root(i, i));
    return -sum / 2;
  }
};

/// Universal kriging.
class DensePosterior {
 public:
  DensePosterior(const DenseProcess& process, const Dense& targets)
      : mean(linear_design(targets) * process.coefficients()),
        kernel_(process.model.kernel),
        targets_(transposed(targets)),
        explained_(solve_lower(process.lower, covariance_of(kernel_, process.points, targets))),
        added_(transposed(linear_design(targets))) {
    const Dense residual = plus(process.values, process.design * process.coefficients(), -1.0);
    mean = plus(mean, inner_products(explained_, solve_lower(process.lower, residual)));
    const Dense design = solve_lower(process.lower, process.design);
    added_ = solve_lower(cholesky(inner_products(design, design)),
                         plus(added_, inner_products(design, explained_), -1.0));
  }

  Dense mean;

  double covariance(Index j, Index l) const {
    return prior(j, l) - inner_product(explained_, j, explained_, l) +
           inner_product(added_, j, added_, l);
  }

  double variance_of(const Dense& weights) const {
    long double sum = 0.0;
    for (Index j = 0; j < weights.rows; ++j) {
      for (Index l = 0; l <= j; ++l)
        sum += (l == j ? 1 : 2) * weights(j) * weights(l) * prior(j, l);
    }
    const Dense explained = explained_ * weights;
    const Dense added = added_ * weights;
    return static_cast<double>(sum) - inner_product(explained, 0, explained, 0) +
           inner_product(added, 0, added, 0);
  }

 private:
  double prior(Index j, Index l) const {
    const Offset dimension = targets_.rows;
    return kernel_(&targets_.values[j * dimension], &targets_.values[l * dimension], targets_.rows);
  }

  Kernel kernel_;
  /// These have a column for each target.
  Dense targets_;
  Dense explained_;
  Dense added_;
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
