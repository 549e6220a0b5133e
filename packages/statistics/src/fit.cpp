// Maximum likelihood, in up to three stages of Fisher scoring (scoring.hpp). If the axes have
// lengths of their own, a sample of the sites first gives their ratios, since the ordering depends
// on those. Then the likelihood of the inverse factor is maximised on all sites. Its ordering and
// pattern stay fixed, so it is a smooth function of the parameters. If the options lead to another
// factor, the ascent goes on with that factor's likelihood, and a gradient by differences.
//
// The trend is profiled out throughout. Parameters move in their logarithms, so the standard error
// of one is its value times that of its logarithm.

#include <fadeout/core/detail/assertions.hpp>
#include <fadeout/core/detail/phase.hpp>
#include <fadeout/core/detail/quiet_arithmetic.hpp>
#include <fadeout/hierarchical/detail/product/product_for_solve.hpp>
#include <fadeout/solver/detail/panel_analysis.hpp>
#include <fadeout/statistics/fit.hpp>

#include "regression.hpp"
#include "scoring.hpp"

#include <fmt/core.h>

#include <cmath>
#include <utility>

namespace fadeout {
namespace detail {
namespace {

/// Values whose residual is below this share of their trend hold nothing but rounding.
constexpr double least_residual_share = 1e-13;
/// Within this range the squares of variances, and of their bounds, stay well inside double
/// precision. The message in sample_variance quotes it.
constexpr double least_sample_variance = 1e-120;
constexpr double most_sample_variance = 1e120;
/// The ratios of the lengths come from this many sites, ordered afresh in each of so many rounds of
/// so many steps. They only shape the ordering, so more would cost time for little.
constexpr Index anisotropy_sites = 3000;
constexpr int anisotropy_rounds = 2;
constexpr int anisotropy_steps = 6;
/// The step of the central differences, in a logarithm. A shorter one enlarges the factor's
/// rounding, and a longer one the error of the formula.
constexpr double loglik_difference_step = 1e-3;
/// A parameter with less information has no effect, and rounding would swamp its slope. It keeps
/// the slope that the panels give.
constexpr double least_differenced_information = 1e-4;
/// A parameter whose logarithm is this near to a bound is reported as having ended there.
constexpr double room_at_bound = 1e-6;

double sample_variance(const Observations& data, const Regression& regression) {
  const Index size = data.values.rows();
  const double residual = frobenius_norm(block_of(regression.columns(), 0, size, 0, 1));
  if (size > regression.matrix_rank() &&
      !(residual > least_residual_share * frobenius_norm(regression.ordinary()))) {
    throw InputError(
        "the values are constant, or exactly their trend, so they hold no covariance to fit");
  }
  const double variance = size > regression.matrix_rank() ? residual * residual / size : 1.0;
  if (!(variance > least_sample_variance && variance < most_sample_variance))
    throw InputError("the variance of the values is beyond 1e-120 to 1e120; scale them");
  return variance;
}

Ascent begin_at(Parameters parameters, const Objective& objective, int iterations) {
  std::optional<Score> score = objective(parameters);
  if (!score) {
    throw NumericalError(
        "the matrix is numerically singular where the fit starts; start from a larger nugget or a "
        "shorter length");
  }
  return {std::move(parameters), std::move(*score), iterations};
}

Objective on_panels(std::shared_ptr<const PanelPattern> pattern, ConstMatrixRef points,
                    const Matrix& columns) {
  return [pattern = std::move(pattern), points, &columns](const Parameters& parameters) {
    return score(*pattern, parameters.matrix(points), columns, parameters.directions());
  };
}

/// The ordering depends on the ratios of the lengths, so those come first from a sample of the
/// sites.
Parameters with_anisotropy(Parameters parameters, const Observations& data,
                           const Regression& regression) {
  const std::vector<Index> rows =
      spread_rows(data.points.rows(), std::min(data.points.rows(), anisotropy_sites), 0);
  Matrix points(static_cast<Index>(rows.size()), data.points.columns());
  Matrix columns(points.rows(), 1);
  for (Index k = 0; k < points.rows(); ++k) {
    for (Index a = 0; a < points.columns(); ++a) points(k, a) = data.points(rows[k], a);
    columns(k) = regression.columns()(rows[k], 0);
  }
  for (int round = 0; round < anisotropy_rounds; ++round) {
    PhaseTimes unused;
    const Objective objective =
        on_panels(analyze_panels(parameters.matrix(points), {}, unused).pattern, points, columns);
    parameters = ascend(begin_at(parameters, objective, 0), objective, anisotropy_steps).parameters;
  }
  return parameters;
}

/// Any method's own likelihood, with its gradient by differences. The panels supply the
/// information.
Objective on_factor(const Analysis& analysis, ConstMatrixRef points, const Regression& regression,
                    Objective panels) {
  return [&analysis, points, &regression,
          panels = std::move(panels)](const Parameters& parameters) -> std::optional<Score> {
    const auto loglik = [&](const Parameters& at) {
      return likelihood_from(analysis.factorize(at.matrix(points)), regression).loglik;
    };
    std::optional<Score> result = panels(parameters);
    if (!result) return result;
    try {
      result->loglik = loglik(parameters);
      for (Index j = 0; j < parameters.count(); ++j) {
        if (result->information(j, j) < least_differenced_information) continue;
        const double ahead = loglik(parameters.moved(j, loglik_difference_step));
        const double behind = loglik(parameters.moved(j, -loglik_difference_step));
        result->gradient(j) = (ahead - behind) / (2 * loglik_difference_step);
      }
    } catch (const NumericalError&) {
      result.reset();
    }
    return result;
  };
}

Fit summarize(const Ascent& ascent, Likelihood likelihood, Trend trend) {
  const Parameters& parameters = ascent.parameters;
  Fit result{parameters.terms(),    parameters.nugget(), trend,           {},
             std::move(likelihood), ascent.iterations,   ascent.converged};
  std::vector<std::string>& notes = result.likelihood.factor.notes;
  const std::vector<double> errors = standard_errors(ascent.score.information);
  FADEOUT_ASSERT(static_cast<Index>(errors.size()) == parameters.count());
  for (Index j = 0; j < parameters.count(); ++j) {
    result.estimates.push_back(
        {parameters.name(j), parameters.value(j), parameters.value(j) * errors[j]});
    const Interval room = parameters.room(j);
    if (room.lower > -room_at_bound || room.upper < room_at_bound) {
      notes.push_back(fmt::format("{} ended at its {} bound", parameters.name(j),
                                  room.upper < room_at_bound ? "upper" : "lower"));
    }
  }
  if (!ascent.converged)
    notes.push_back(fmt::format("the fit did not converge in {} iterations", ascent.iterations));
  return result;
}

Fit maximise(const Observations& data, const FitOptions& options) {
  validate(options.factor);
  if (options.max_iterations < 1)
    throw InputError(
        fmt::format("the iteration limit is {}; it must be at least 1", options.max_iterations));
  const SerialBlas serial;
  const Regression regression(data, options.trend);
  Parameters start(options, data.points, sample_variance(data, regression));
  if (data.points.rows() <= regression.matrix_rank() + start.count()) {
    throw InputError(
        fmt::format("{} observations are too few to fit {} parameters and {} coefficients of the "
                    "trend; give more",
                    data.points.rows(), start.count(), regression.matrix_rank()));
  }
  PhaseTimes times;
  if (options.fits_lengths && !options.length_of_axis.empty())
    start = timed(times, "fit", [&] { return with_anisotropy(start, data, regression); });

  FactorOptions factor = statistical_options(options.factor);
  const bool is_inverse =
      factor.method == Method::inverse || (factor.method == Method::automatic && !factor.rho &&
                                           !factor.target_error && !factor.interpolation_order);
  const KernelMatrix first = start.matrix(data.points);
  require_distinct_sites(first);
  const PanelAnalysis panels = analyze_panels(
      first, is_inverse && !factor.target_error ? factor : statistical_options({}), times);
  const Objective objective = on_panels(panels.pattern, data.points, regression.columns());
  Ascent ascent = timed(times, "fit", [&] {
    return ascend(begin_at(start, objective, 0), objective, options.max_iterations);
  });

  // The panels give the likelihood of the combined inverse factor. Any other takes a few more
  // steps.
  const KernelMatrix found = ascent.parameters.matrix(data.points);
  Likelihood likelihood = likelihood_from(factorize(found, factor), regression);
  if (likelihood.factor.method != Method::inverse ||
      likelihood.factor.nugget_strategy != NuggetStrategy::combined) {
    const Phase phase(times, "fit");
    factor.method = likelihood.factor.method;
    factor.nugget_strategy = likelihood.factor.nugget_strategy;
    factor.rho = likelihood.factor.rho;
    factor.target_error.reset();
    const Analysis analysis(found, factor);
    const Objective own = on_factor(analysis, data.points, regression, objective);
    ascent =
        ascend(begin_at(ascent.parameters, own, ascent.iterations), own, options.max_iterations);
    likelihood =
        likelihood_from(analysis.factorize(ascent.parameters.matrix(data.points)), regression);
  }
  likelihood.factor.seconds = times;
  return summarize(ascent, std::move(likelihood), options.trend);
}

}  // namespace
}  // namespace detail

Fit fit(const Observations& data, const FitOptions& options) {
  const detail::QuietArithmetic quiet;
  return detail::maximise(data, options);
}

}  // namespace fadeout
