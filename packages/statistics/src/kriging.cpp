// Kriging with an unknown trend. Let y be the values, F the trend's columns at the points and F* at
// the targets, and S = K(targets, points) Theta^-1 the map that a Posterior applies. With beta the
// generalised least-squares coefficients (regression.hpp), and R = F* - S F,
//
//   mean = F* beta + S (y - F beta),
//   covariance = that of the Posterior + R (F^T Theta^-1 F)^-1 R^T.
//
// The second term is the uncertainty of the trend. It is kept as a root, so it is never negative. A
// draw adds three independent parts to the mean: the Posterior's, the trend's and the nugget's.

#include <fadeout/core/detail/assertions.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/phase.hpp>
#include <fadeout/core/detail/quiet_arithmetic.hpp>
#include <fadeout/covariance/detail/kernel_definition.hpp>
#include <fadeout/statistics/kriging.hpp>

#include "posterior.hpp"
#include "regression.hpp"

#include <fmt/core.h>

#include <cmath>

namespace fadeout {
namespace detail {

struct KrigingState {
  FactorReport report;
  std::unique_ptr<const Posterior> posterior;
  double nugget = 0.0;
  std::vector<double> mean;
  std::vector<double> coefficients;
  /// A column for each target, whose products with each other are the covariance that the trend
  /// adds.
  Matrix trend_root;
};

namespace {

void check_targets(const Observations& data, const Targets& targets) {
  if (targets.points.rows() < 1 || targets.points.columns() != data.points.columns()) {
    throw InputError(fmt::format(
        "there are {} targets with {} coordinates each; give at least one, with {} like the points",
        targets.points.rows(), targets.points.columns(), data.points.columns()));
  }
  require_finite(targets.points, "the targets");
}

/// Whether the options ask for nothing that the joint inverse factor lacks.
bool suits_joint_factor(const FactorOptions& options) {
  return (options.method == Method::automatic || options.method == Method::inverse) &&
         !options.target_error && !options.interpolation_order && options.order.empty() &&
         options.boundary_distance.empty() && options.artificial_points.size() == 0 &&
         options.precision != Precision::single_precision &&
         (options.nugget_strategy == NuggetStrategy::automatic ||
          options.nugget_strategy == NuggetStrategy::split);
}

std::shared_ptr<const KrigingState> krige(const Observations& data, const Model& model,
                                          const Targets& targets, const FactorOptions& options) {
  const QuietArithmetic quiet;
  validate(options);
  const Regression regression(data, model.trend);
  check_targets(data, targets);
  const Matrix trend = regression.at(targets.points, targets.covariates);
  const KernelMatrix matrix(data.points, model.kernel, model.nugget);
  auto state = std::make_shared<KrigingState>();
  state->nugget = model.nugget;
  // The noise-free process of a very smooth kernel screens too weakly for the joint factor's means.
  const bool is_too_smooth = definition_of(model.kernel).smoothness > very_smooth_nu &&
                             options.method == Method::automatic && !options.rho &&
                             !options.neighbors;
  const FactorOptions inference = statistical_options(options);
  if (suits_joint_factor(options) && !is_too_smooth) {
    state->posterior = sparse_posterior(matrix, targets.points, inference, state->report);
  } else {
    state->posterior = factor_posterior(matrix, targets.points, inference, state->report);
  }
  state->report.notes.insert(state->report.notes.end(), regression.notes().begin(),
                             regression.notes().end());

  const Phase phase(state->report.seconds, "solve");
  const SerialBlas serial;
  const Smoothed smoothed = state->posterior->smooth(regression.columns());
  FADEOUT_ASSERT(smoothed.at_targets.rows() == trend.rows());
  FADEOUT_ASSERT(smoothed.at_targets.columns() == 1 + trend.columns());
  const TrendEstimate estimate(smoothed.gram);
  Matrix mean = product(smoothed.at_targets, estimate.contrast);
  add_product(mean, 1.0, trend, Op::plain, regression.ordinary());
  add_product(mean, 1.0, trend, Op::plain, estimate.correction);
  state->mean.assign(mean.data(), mean.data() + mean.rows());
  state->coefficients = regression.coefficients(estimate.correction);
  Matrix unexplained = trend;
  add_block(unexplained, block_of(smoothed.at_targets, 0, trend.rows(), 1, trend.columns()), -1.0);
  state->trend_root = adjoint(unexplained);
  solve_lower(estimate.lower, Op::plain, state->trend_root);
  return state;
}

}  // namespace
}  // namespace detail

Kriging::Kriging(const Observations& data, const Model& model, const Targets& targets,
                 const FactorOptions& options)
    : state_(detail::krige(data, model, targets, options)) {}

const std::vector<double>& Kriging::mean() const { return state_->mean; }
const std::vector<double>& Kriging::coefficients() const { return state_->coefficients; }
const FactorReport& Kriging::report() const { return state_->report; }

std::vector<double> Kriging::variance() const {
  const detail::QuietArithmetic quiet;
  std::vector<double> result = state_->posterior->variances();
  const detail::Matrix& root = state_->trend_root;
  for (Index k = 0; k < root.columns(); ++k) {
    for (Index c = 0; c < root.rows(); ++c) result[k] += root(c, k) * root(c, k);
  }
  return result;
}

MeanAndVariance Kriging::weighted_sum(ConstMatrixRef weights) const {
  const detail::QuietArithmetic quiet;
  const auto size = static_cast<Index>(mean().size());
  if (weights.rows() != size || weights.columns() != 1) {
    throw InputError(
        fmt::format("the weights are {} by {}, but there are {} targets; give one for each",
                    weights.rows(), weights.columns(), size));
  }
  detail::require_finite(weights, "the weights");
  const detail::SerialBlas serial;
  detail::Matrix column(size, 1);
  detail::copy(weights, column);
  double sum = 0.0;
  for (Index k = 0; k < size; ++k) sum += column(k) * mean()[k];
  return {sum,
          state_->posterior->variance_of(column) +
              std::pow(detail::frobenius_norm(detail::product(state_->trend_root, column)), 2)};
}

DenseMatrix<double> Kriging::sample(Index count, std::uint64_t seed) const {
  const detail::QuietArithmetic quiet;
  const auto size = static_cast<Index>(mean().size());
  detail::require_draws_fit(size, count);
  const detail::SerialBlas serial;
  detail::Matrix draws = state_->posterior->fluctuations(count, seed);
  detail::add_product(
      draws, 1.0, state_->trend_root, detail::Op::adjoint,
      detail::normal_draws(state_->trend_root.rows(), 0, count, seed, detail::trend_stream));
  detail::add_block(draws, detail::normal_draws(size, 0, count, seed, detail::target_noise_stream),
                    std::sqrt(state_->nugget));
  for (Index v = 0; v < count; ++v) {
    for (Index k = 0; k < size; ++k) draws(k, v) += mean()[k];
  }
  return draws;
}

}  // namespace fadeout
