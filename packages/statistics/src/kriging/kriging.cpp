// Kriging with an unknown trend. Let y be the values, F the trend's columns at the points and F* at
// the targets, and S = K(targets, points) Theta^-1 the map that `smooth` applies. With beta the
// generalised least-squares coefficients (regression.hpp), and R = F* - S F,
//
//   mean = F* beta + S (y - F beta),
//   covariance = that for a known trend + R (F^T Theta^-1 F)^-1 R^T.
//
// The second term is the uncertainty of the trend. It is kept as a root, so it is never negative. A
// draw adds two independent parts to the mean: the error for a known trend, and the trend's.

#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/phase.hpp>
#include <fadeout/core/detail/quiet_arithmetic.hpp>
#include <fadeout/solver/detail/factor_costs.hpp>
#include <fadeout/solver/detail/panel_analysis.hpp>
#include <fadeout/statistics/kriging.hpp>

#include "conditioning_choice.hpp"
#include "draws.hpp"
#include "error_variance.hpp"
#include "fluctuations.hpp"
#include "observed.hpp"
#include "regression.hpp"
#include "variances.hpp"

#include <fmt/core.h>

#include <cmath>
#include <mutex>

namespace fadeout {
namespace detail {

struct KrigingState {
  KrigingState(JointSites sites, bool dense) : joint(std::move(sites)), must_be_dense(dense) {}

  /// With the trend's part. They are computed when first asked for.
  const CheckedVariances& variances() const;

  JointSites joint;
  bool must_be_dense;
  std::unique_ptr<const Conditioning> conditioning;
  FactorReport report;
  std::vector<double> mean;
  std::vector<double> coefficients;
  /// A column for each target, whose products with each other are the covariance that the trend
  /// adds.
  Matrix trend_root;

 private:
  mutable std::mutex mutex_;
  mutable std::optional<CheckedVariances> variances_;
};

const CheckedVariances& KrigingState::variances() const {
  const std::scoped_lock lock(mutex_);
  if (variances_) return *variances_;
  const QuietArithmetic quiet;
  CheckedVariances found = target_variances(*conditioning, must_be_dense);
  for (Index k = 0; k < trend_root.columns(); ++k) {
    for (Index c = 0; c < trend_root.rows(); ++c)
      found.values[k] += trend_root(c, k) * trend_root(c, k);
  }
  return variances_.emplace(std::move(found));
}

namespace {

/// The error of the means, as a share of the deviations.
constexpr double mean_error_share = 1e-4;
/// If the matrix proves singular, its least noise grows by this factor, up to this share of the
/// scale. More would smooth the data visibly.
constexpr double least_noise_growth = 100.0;
constexpr double most_stand_in_noise_share = 1.1e-6;

void check_targets(const Observations& data, const Targets& targets) {
  if (targets.points.rows() < 1 || targets.points.columns() != data.points.columns()) {
    throw InputError(fmt::format(
        "there are {} targets with {} coordinates each; give at least one, with {} like the points",
        targets.points.rows(), targets.points.columns(), data.points.columns()));
  }
  require_finite(targets.points, "the targets");
}

struct Prediction {
  Matrix mean;
  std::vector<double> coefficients;
  Matrix trend_root;
};

/// `trend` has the trend's columns at the targets.
Prediction predict(const Conditioning& conditioning, const Regression& regression,
                   const Matrix& trend) {
  const Smoothed smoothed = smooth(conditioning, regression.columns(), mean_error_share);
  const TrendEstimate estimate(smoothed.gram);
  Matrix mean = product(smoothed.at_targets, estimate.contrast);
  add_product(mean, 1.0, trend, Op::plain, regression.ordinary());
  add_product(mean, 1.0, trend, Op::plain, estimate.correction);
  Matrix unexplained = trend;
  add_block(unexplained, block_of(smoothed.at_targets, 0, trend.rows(), 1, trend.columns()), -1.0);
  Matrix root = adjoint(unexplained);
  solve_lower(estimate.lower, Op::plain, root);
  return {std::move(mean), regression.coefficients(estimate.correction), std::move(root)};
}

void condition(KrigingState& state, const Regression& regression, const Matrix& trend,
               const FactorOptions& options) {
  state.conditioning = choose_conditioning(state.joint, options, state.report);
  const Phase phase(state.report.seconds, "solve");
  Prediction found = predict(*state.conditioning, regression, trend);
  state.mean.assign(found.mean.data(), found.mean.data() + found.mean.rows());
  state.coefficients = std::move(found.coefficients);
  state.trend_root = std::move(found.trend_root);
  if (!state.conditioning->stand_in() || !leaves_all_open(options)) return;
  add_block(found.mean, predict(*coarser_conditioning(*state.conditioning), regression, trend).mean,
            -1.0);
  state.report.notes.push_back(
      fmt::format("solves with the true kernel would take long, so the means come from the inverse "
                  "factor; with half the neighbors they differ by {:.2g} in root mean square",
                  frobenius_norm(found.mean) / std::sqrt(found.mean.rows())));
}

std::shared_ptr<const KrigingState> krige(const Observations& data, const Model& model,
                                          const Targets& targets, const FactorOptions& options) {
  const QuietArithmetic quiet;
  validate(options);
  const Regression regression(data, model.trend);
  check_targets(data, targets);
  const Matrix trend = regression.at(targets.points, targets.covariates);
  const KernelMatrix observed = observed_matrix(data, model);
  require_distinct_sites(observed);
  auto state = std::make_shared<KrigingState>(JointSites(observed, model, targets),
                                              options.method == Method::dense);
  const FactorOptions inference = statistical_options(options, model.angles);
  std::optional<double> raised;
  for (double share = first_noise_share(state->joint, inference);; share *= least_noise_growth) {
    const double least = share * state->joint.scale;
    if (!state->must_be_dense && state->joint.raise_noise(least)) raised = least;
    try {
      condition(*state, regression, trend, inference);
      break;
    } catch (const NumericalError&) {
      while (least_noise_growth * share * state->joint.scale <= state->joint.least_noise())
        share *= least_noise_growth;
      if (state->must_be_dense || least_noise_growth * share > most_stand_in_noise_share) throw;
    }
  }
  std::vector<std::string>& notes = state->report.notes;
  if (raised)
    notes.push_back(fmt::format(
        "a nugget of {:.0e} stands in for a smaller one, to keep the matrix regular", *raised));
  notes.insert(notes.end(), regression.notes().begin(), regression.notes().end());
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

std::vector<double> Kriging::variance() const { return state_->variances().values; }
const VarianceCheck& Kriging::variance_check() const { return state_->variances().check; }

MeanAndVariance Kriging::weighted_sum(ConstMatrixRef weights) const {
  const detail::QuietArithmetic quiet;
  const auto size = static_cast<Index>(mean().size());
  if (weights.rows() != size || weights.columns() != 1) {
    throw InputError(
        fmt::format("the weights are {} by {}, but there are {} targets; give one for each",
                    weights.rows(), weights.columns(), size));
  }
  detail::require_finite(weights, "the weights");
  detail::Matrix column(size, 1);
  detail::copy(weights, column);
  double sum = 0.0;
  for (Index k = 0; k < size; ++k) sum += column(k) * mean()[k];
  return {sum,
          detail::variance_of_sum(*state_->conditioning, column) +
              std::pow(detail::frobenius_norm(detail::product(state_->trend_root, column)), 2)};
}

DenseMatrix<double> Kriging::sample(Index count, std::uint64_t seed) const {
  const detail::QuietArithmetic quiet;
  const auto size = static_cast<Index>(mean().size());
  detail::require_draws_fit(size, count);
  detail::Matrix draws =
      detail::fluctuations(*state_->conditioning, state_->must_be_dense, count, seed);
  detail::add_product(
      draws, 1.0, state_->trend_root, detail::Op::adjoint,
      detail::normal_draws(state_->trend_root.rows(), 0, count, seed, detail::trend_stream));
  for (Index v = 0; v < count; ++v) {
    for (Index k = 0; k < size; ++k) draws(k, v) += mean()[k];
  }
  return draws;
}

}  // namespace fadeout
