// Maximum likelihood, in stages of Fisher scoring (scoring.hpp). Each starts where the last ended.
//
// 1. A thinned share of the inverse factor's panels brings the parameters near the maximum. If the
//    axes have lengths of their own, the sites are ordered anew in between, since the order depends
//    on their ratios. The curvature is measured there too, if that costs less than one full pass.
// 2. The likelihood of the inverse factor is maximised on all panels. Its order and pattern stay
//    fixed, so it is a smooth function of the parameters.
// 3. If the options or its measured error lead to another factor, the ascent goes on with that
//    factor's likelihood. Where the dense formulas are the cheapest, they come at once, or after a
//    few cheap steps.
//
// The trend is profiled out throughout.

#include <fadeout/core/detail/phase.hpp>
#include <fadeout/core/detail/quiet_arithmetic.hpp>
#include <fadeout/solver/detail/factor_costs.hpp>
#include <fadeout/solver/detail/factor_internals.hpp>
#include <fadeout/solver/detail/panel_analysis.hpp>
#include <fadeout/statistics/fit.hpp>

#include "frame.hpp"
#include "likelihood_choice.hpp"
#include "observed.hpp"
#include "scoring.hpp"

#include <fmt/core.h>

#include <algorithm>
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
/// The first stage reads about this many rows of the fine levels. It stops at a gain that the noise
/// of its sample would swamp: this much for each panel that one stands for.
constexpr Index thinned_rows = 6000;
constexpr double thinned_gain = 0.05;
/// The sites are ordered anew so many times, each after at most so many steps. The order needs only
/// rough ratios.
constexpr int anisotropy_rounds = 2;
constexpr int anisotropy_steps = 10;
/// Steps before the dense formulas have so many neighbours, must be so many times cheaper, and stop
/// at this gain.
constexpr Index warm_up_neighbours = 30;
constexpr double least_warm_up_saving = 4.0;
constexpr double warm_up_gain = 0.05;
/// A stage that starts at a singular matrix adds this to the nugget's logarithm, up to so many
/// times.
constexpr double nugget_raise = 4.0;
constexpr int most_nugget_raises = 4;
/// A dense score takes a factor and its inverse.
constexpr double dense_score_factorizations = 3.0;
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

/// Goes on from an ascent of another objective, whose nugget may be too small for this one.
Ascent resume(Ascent ascent, const Objective& objective, int most,
              double enough = negligible_gain) {
  std::optional<Score> score = objective(ascent.parameters);
  const Index last = ascent.parameters.count() - 1;
  const bool can_raise = last >= 0 && ascent.parameters.is_nugget(last);
  for (int raise = 0; !score && can_raise && raise < most_nugget_raises; ++raise) {
    ascent.parameters =
        ascent.parameters.moved(last, std::min(nugget_raise, ascent.parameters.room(last).upper));
    score = objective(ascent.parameters);
  }
  if (!score) {
    throw NumericalError(
        "the matrix is numerically singular where the fit starts; start from a larger nugget or a "
        "shorter length");
  }
  ascent.score = std::move(*score);
  return ascend(std::move(ascent), objective, most, enough);
}

class Maximisation {
 public:
  Maximisation(const Observations& data, const FitOptions& options)
      : data_(data),
        options_(options),
        regression_(data, options.trend),
        ascent_{{{options, data, sample_variance(data, regression_)}, {}}} {
    const Index count = ascent_.parameters.count();
    if (data.points.rows() <= regression_.matrix_rank() + count) {
      throw InputError(
          fmt::format("{} observations are too few to fit {} parameters and {} coefficients of the "
                      "trend; give more",
                      data.points.rows(), count, regression_.matrix_rank()));
    }
    demand_ = {dense_score_copies, dense_score_factorizations, 2.0 * count + 1};
  }

  Fit run() {
    require_distinct_sites(matrix());
    if (starts_dense(matrix(), factor_options(), demand_)) {
      warm_up();
      ascend_by(dense());
      if (starts_dense(matrix(), factor_options(), demand_))
        return summary(chosen_likelihood(matrix(), regression_, factor_options(), demand_));
      return summary(likelihood_by(Method::dense));
    }
    const PanelAnalysis panels = approach();
    ascend_by(on_panels(panels.pattern));
    Likelihood chosen = chosen_likelihood(matrix(), regression_, factor_options(), demand_);
    const FactorReport& report = chosen.factor;
    const bool is_combined =
        report.method == Method::inverse && report.nugget_strategy == NuggetStrategy::combined;
    if (is_combined && report.neighbors == panels.neighbors && !options_.factor.target_error)
      return summary(std::move(chosen));

    FactorOptions named = factor_options();
    named.method = report.method;
    named.target_error.reset();
    if (report.method != Method::dense) {
      named.nugget_strategy = report.nugget_strategy;
      named.rho = report.rho;
      named.neighbors = report.neighbors;
    }
    if (report.method == Method::dense) {
      ascent_.secants.clear();
      ascend_by(dense());
    } else if (is_combined) {
      ascend_by(on_panels(analyze_panels(matrix(), named, times_).pattern));
    } else {
      ascend_by(on_factor(Analysis(matrix(), named), on_panels(panels.pattern)));
    }
    Likelihood last = likelihood_from(factorize(matrix(), named), regression_);
    last.error = chosen.error;
    if (leaves_all_open(options_.factor)) last.factor.notes = report.notes;
    return summary(std::move(last));
  }

 private:
  KernelMatrix matrix() const { return ascent_.parameters.matrix(data_); }
  FactorOptions factor_options() const {
    return statistical_options(options_.factor, ascent_.parameters.angles());
  }

  Likelihood likelihood_by(Method method) const {
    FactorOptions named = factor_options();
    named.method = method;
    return likelihood_from(factorize(matrix(), named), regression_);
  }

  void ascend_by(const Objective& objective) {
    const Phase phase(times_, "fit");
    ascent_ = resume(std::move(ascent_), objective, options_.max_iterations);
  }

  /// Before the dense formulas, if steps on a narrow inverse factor are far cheaper than theirs.
  void warm_up() {
    const KernelMatrix start = matrix();
    const double sparse = inverse_factor_cost(start, warm_up_neighbours);
    if (dense_score_factorizations * dense_factor_cost(start) < least_warm_up_saving * sparse)
      return;
    FactorOptions narrow;
    narrow.neighbors = warm_up_neighbours;
    narrow.method = Method::inverse;
    step_on(on_panels(analyze_panels(start, narrow, times_).pattern), options_.max_iterations,
            warm_up_gain);
  }

  /// Steps that are not counted. False if they could not start.
  bool step_on(const Objective& objective, int most, double enough) {
    const Phase phase(times_, "fit");
    try {
      ascent_ = resume(ascent_, objective, most, enough);
    } catch (const NumericalError&) {
      // A share of the sites may not tell the trend. The next stage reports any true fault.
      return false;
    }
    ascent_.iterations = 0;
    return true;
  }

  /// The first stage, whose steps are not counted. Returns the panels for the second.
  PanelAnalysis approach() {
    const FactorOptions asked = factor_options();
    const bool names_panels =
        !asked.target_error &&
        (asked.method == Method::inverse ||
         (asked.method == Method::automatic && !asked.rho && !asked.interpolation_order));
    const auto analyze = [&] {
      return analyze_panels(matrix(), names_panels ? asked : statistical_options({}, {}), times_);
    };
    const Index thinning = std::max(1, data_.points.rows() / thinned_rows);
    const auto step_thinned = [&](const PanelAnalysis& panels, int most) {
      return step_on(on_panels(panels.pattern, thinning), most, thinned_gain * thinning);
    };
    const bool reorders =
        options_.fits_angles || (options_.fits_lengths && !options_.length_of_axis.empty());
    for (int round = 0; reorders && round < anisotropy_rounds; ++round)
      step_thinned(analyze(), anisotropy_steps);
    PanelAnalysis panels = analyze();
    if (thinning > 1 && step_thinned(panels, options_.max_iterations) &&
        thinning >= ascent_.parameters.count()) {
      const Phase phase(times_, "fit");
      ascent_.secants = measured_secants(ascent_, on_panels(panels.pattern, thinning));
    }
    return panels;
  }

  Objective on_panels(std::shared_ptr<const PanelPattern> pattern, Index thinning = 1) const {
    return [this, scorer = PanelScorer(std::move(pattern), regression_.columns()),
            thinning](const Parameters& parameters) {
      const SerialBlas serial;
      return scorer.score(parameters.matrix(data_), parameters.derivatives(), thinning);
    };
  }

  Objective dense() const {
    return [this](const Parameters& parameters) {
      return dense_score(parameters.matrix(data_), regression_.columns(), parameters.derivatives());
    };
  }

  /// Any method's own likelihood, with its gradient by differences. The panels supply the
  /// information.
  Objective on_factor(const Analysis& analysis, Objective panels) const {
    return [this, analysis, panels = std::move(panels)](const Parameters& parameters) {
      const auto loglik = [&](const Parameters& at) {
        return likelihood_from(factorize_moved(analysis, at.matrix(data_)), regression_).loglik;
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

  Fit summary(Likelihood likelihood) const {
    const Parameters& parameters = ascent_.parameters;
    likelihood.factor.seconds = times_;
    std::vector<std::string>& notes = likelihood.factor.notes;
    for (Index j = 0; j < parameters.count(); ++j) {
      const Interval room = parameters.room(j);
      if (room.lower > -room_at_bound || room.upper < room_at_bound) {
        notes.push_back(fmt::format("{} ended at its {} bound", parameters.name(j),
                                    room.upper < room_at_bound ? "upper" : "lower"));
      }
    }
    if (!ascent_.converged)
      notes.push_back(fmt::format("the fit did not converge in {} iterations", ascent_.iterations));
    return {parameters.terms(),
            parameters.nugget(),
            options_.trend,
            parameters.estimates(ascent_.score.information),
            std::move(likelihood),
            ascent_.iterations,
            ascent_.converged,
            options_.fits_angles ? reduced_angles(parameters.angles()) : options_.angles};
  }

  const Observations& data_;
  const FitOptions& options_;
  Regression regression_;
  Ascent ascent_;
  DenseDemand demand_;
  PhaseTimes times_;
};

}  // namespace
}  // namespace detail

Fit fit(const Observations& data, const FitOptions& options) {
  const detail::QuietArithmetic quiet;
  validate(options.factor);
  if (options.max_iterations < 1)
    throw InputError(
        fmt::format("the iteration limit is {}; it must be at least 1", options.max_iterations));
  return detail::Maximisation(data, options).run();
}

}  // namespace fadeout
