#include "conditioning.hpp"

#include <fadeout/cholesky/detail/inverse/shifted_precision.hpp>
#include <fadeout/comm/detail/column_norms.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/covariance/detail/kernel_matrix_data.hpp>
#include <fadeout/hierarchical/detail/product/product_costs.hpp>
#include <fadeout/hierarchical/detail/product/product_for_solve.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace fadeout::detail {
namespace {

constexpr int most_kriging_iterations = 2000;
/// The preconditioner is chosen for solves of about this tolerance.
constexpr double usual_kriging_tolerance = 1e-6;
/// The range of a fast product's tolerance.
constexpr double finest_product_accuracy = 1e-14;
constexpr double coarsest_product_accuracy = 1e-4;
/// Planning a fast product and checking it costs as much as so many of its products.
constexpr double planning_products = 20.0;
/// A product with no more weights than this costs less than a sparse factor, and is always exact.
constexpr Index most_exact_support = 1000;

std::vector<double> traces_of(const JointSites& joint, Method method, double least_share) {
  const double share =
      method == Method::dense
          ? 1.0
          : nugget_traces(definition_of(*joint.matrix.kernel()).smoothness).front();
  std::vector<double> traces = joint.noise;
  for (double& trace : traces) trace = std::max(share * trace, least_share * joint.scale);
  return traces;
}

FactorOptions as_one_triangle(FactorOptions options) {
  options.nugget_strategy = NuggetStrategy::combined;
  options.purpose = Purpose::inference;
  return options;
}

bool sums_faster(const JointSites& joint, double entries, double accuracy) {
  return !can_interpolate(joint.matrix) ||
         entries * entry_cost(joint.matrix) <
             planning_products * expected_product_cost(joint.matrix, -std::log10(accuracy));
}

}  // namespace

JointFactor::JointFactor(const JointSites& joint, FactorOptions options, double least_share)
    : trace(traces_of(joint, options.method, least_share)),
      factor(factorize(with_nuggets(joint.matrix, trace), as_one_triangle(std::move(options)))) {}

Conditioning::Conditioning(const JointSites& joint, std::optional<Factor> factor,
                           std::shared_ptr<const JointFactor> stand_in)
    : joint_(joint), stand_in_(std::move(stand_in)) {
  if (factor && factor->report().method == Method::dense && !stand_in_) {
    dense_ = std::move(factor);
    return;
  }
  SuppliedParts parts{std::move(factor)};
  if (stand_in_) {
    parts.product = [this](ConstMatrixRef x, MatrixRef y) {
      Matrix padded(joint_.matrix.size(), x.columns());
      copy(x, padded);
      const Matrix image = multiply_stand_in(padded);
      for (Index v = 0; v < x.columns(); ++v) {
        for (Index row = 0; row < x.rows(); ++row)
          y(row, v) = image(row, v) + joint_.noise[row] * padded(row, v);
      }
    };
  }
  iteration_.emplace(joint.observed(), KernelSolveOptions{usual_kriging_tolerance},
                     std::move(parts));
}

Factor Conditioning::factor() const {
  return dense_ ? *dense_ : iteration_->preconditioner().factor;
}

double Conditioning::resolution() const {
  return std::min(1.0, std::exp((factor().logdet() / joint_.sites - std::log(joint_.scale)) / 2));
}

Matrix Conditioning::solve(const Matrix& b, double tolerance) const {
  if (dense_) {
    Matrix x = b;
    dense_->solve(x, x);
    return x;
  }
  KernelAttempt attempt =
      iteration_->attempt(b, {tolerance, most_kriging_iterations, /*yields_to_rounding=*/true});
  if (!attempt.failure.empty()) throw NumericalError(attempt.failure);
  return std::move(attempt.x);
}

Matrix Conditioning::multiply_stand_in(const Matrix& a) const {
  Matrix image(a.rows(), a.columns());
  stand_in_->factor.multiply(a, image);
  for (Index v = 0; v < a.columns(); ++v) {
    for (Index row = 0; row < a.rows(); ++row) image(row, v) -= stand_in_->trace[row] * a(row, v);
  }
  return image;
}

Matrix Conditioning::at_targets(const Matrix& x, double accuracy) const {
  if (stand_in_) {
    Matrix padded(joint_.matrix.size(), x.columns());
    add_block(padded, x);
    return rows_of(multiply_stand_in(padded), joint_.sites, joint_.targets);
  }
  accuracy = std::clamp(accuracy, finest_product_accuracy, coarsest_product_accuracy);
  if (sums_faster(joint_, 1.0 * joint_.sites * joint_.targets, accuracy))
    return joint_.blocks.multiply(joint_.target_rows(), joint_.site_rows(), x);
  const ConstMatrixRef targets = ConstMatrixRef::row_major(
      data_of(joint_.matrix).point(joint_.sites), joint_.targets, joint_.matrix.points().columns());
  const std::vector<double> norms = column_norms({}, x);
  Matrix units = x;
  for (Index v = 0; v < x.columns(); ++v) {
    for (Index row = 0; norms[v] > 0.0 && row < x.rows(); ++row) units(row, v) /= norms[v];
  }
  Matrix image = multiply_at_targets(joint_.observed(), targets, units,
                                     accuracy * joint_.scale * std::sqrt(joint_.targets));
  for (Index v = 0; v < x.columns(); ++v) {
    for (Index row = 0; row < image.rows(); ++row) image(row, v) *= norms[v];
  }
  return image;
}

Conditioning::Image Conditioning::multiply(const Matrix& a, double accuracy) const {
  accuracy = std::clamp(accuracy, finest_product_accuracy, coarsest_product_accuracy);
  std::vector<Index> support;
  for (Index row = 0; row < a.rows(); ++row) {
    Index v = 0;
    while (v < a.columns() && a(row, v) == 0.0) ++v;
    if (v < a.columns()) support.push_back(row);
  }
  const auto count = static_cast<Index>(support.size());
  if (count <= most_exact_support ||
      (!stand_in_ && sums_faster(joint_, 1.0 * count * a.rows(), accuracy))) {
    Matrix compact(count, a.columns());
    for (Index v = 0; v < a.columns(); ++v) {
      for (Index k = 0; k < count; ++k) compact(k, v) = a(support[k], v);
    }
    return {joint_.blocks.multiply(consecutive(0, a.rows()), support, compact), true};
  }
  if (stand_in_) return {multiply_stand_in(a), true};
  Matrix image(a.rows(), a.columns());
  FastProduct(joint_.matrix, accuracy).multiply(a, image);
  return {std::move(image), accuracy == finest_product_accuracy};
}

Smoothed smooth(const Conditioning& conditioning, const Matrix& columns, double share) {
  const double tolerance = share * conditioning.resolution();
  const Matrix solved = conditioning.solve(columns, tolerance);
  // The errors of entries add up at random, in proportion to the length of a solution.
  const std::vector<double> given = column_norms({}, columns);
  const std::vector<double> found = column_norms({}, solved);
  double accuracy = 1.0;
  for (Index v = 0; v < columns.columns(); ++v) {
    const double allowed = tolerance * given[v] / std::sqrt(columns.rows());
    if (found[v] > 0.0)
      accuracy = std::min(accuracy, allowed / (conditioning.joint().scale * found[v]));
  }
  return {conditioning.at_targets(solved, accuracy), product(columns, Op::adjoint, solved)};
}

}  // namespace fadeout::detail
