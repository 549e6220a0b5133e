#include "likelihood_choice.hpp"

#include <fadeout/core/detail/phase.hpp>
#include <fadeout/solver/detail/factor_costs.hpp>

#include "budget.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace fadeout::detail {
namespace {

/// The error that is accepted, for each observation.
constexpr double allowed_loglik_error = 1e-3;
/// Where this many times the default neighbours have not sufficed, the kernel hardly screens, and
/// more would gain little for their cubic cost.
constexpr Index most_neighbour_growth = 4;

/// Two approximations may agree on these values by chance. Over all values that follow the model
/// they differ by half the difference of their log-determinants, with twice that as the variance.
/// The mean and two deviations are counted.
double distance_between(const Likelihood& a, const Likelihood& b) {
  const double expected = std::fabs(a.logdet - b.logdet) / 2;
  return std::max(std::fabs(a.loglik - b.loglik), expected + 2 * std::sqrt(2 * expected));
}

/// Makes likelihoods of one matrix, and adds up their times.
class LikelihoodTrials {
 public:
  LikelihoodTrials(const KernelMatrix& matrix, const Regression& regression, FactorOptions options)
      : matrix_(matrix), regression_(regression), options_(std::move(options)) {}

  Likelihood by(Method method, std::optional<Index> neighbours = {}) {
    options_.method = method;
    options_.neighbors = neighbours;
    Likelihood result = likelihood_from(factorize(matrix_, options_), regression_);
    add_times(times_, result.factor.seconds);
    return result;
  }

  Likelihood finish(Likelihood result, const std::string& note) const {
    result.factor.seconds = times_;
    result.factor.notes.push_back(note);
    return result;
  }

 private:
  const KernelMatrix& matrix_;
  const Regression& regression_;
  FactorOptions options_;
  PhaseTimes times_;
};

}  // namespace

Likelihood likelihood_from(const Factor& factor, const Regression& regression) {
  FADEOUT_ASSERT(regression.columns().rows() == factor.size());
  Matrix solved = regression.columns();
  factor.solve(solved, solved);
  const SerialBlas serial;
  const TrendEstimate trend(product(regression.columns(), Op::adjoint, solved));
  Likelihood result{trend.loglik(factor.size(), factor.logdet()), factor.logdet(),
                    regression.coefficients(trend.correction), factor.report()};
  result.factor.notes.insert(result.factor.notes.end(), regression.notes().begin(),
                             regression.notes().end());
  return result;
}

bool starts_dense(const KernelMatrix& matrix, const FactorOptions& options,
                  const DenseDemand& demand) {
  if (!leaves_all_open(options)) return options.method == Method::dense;
  const double dense = dense_factor_cost(matrix, demand.copies);
  if (const std::optional<double> compressed = lowrank_cost(matrix, options.purpose))
    return demand.factorizations * dense < demand.compressions * *compressed;
  const Index neighbours = expected_neighbours(matrix, options.purpose);
  return dense <
         inverse_factor_cost(matrix, neighbours) + inverse_factor_cost(matrix, neighbours / 2);
}

Likelihood chosen_likelihood(const KernelMatrix& matrix, const Regression& regression,
                             const FactorOptions& options, const DenseDemand& demand) {
  if (!leaves_all_open(options)) return likelihood_from(factorize(matrix, options), regression);
  LikelihoodTrials trials(matrix, regression, options);
  if (starts_dense(matrix, options, demand))
    return trials.finish(trials.by(Method::dense),
                         "auto chose dense, the cheapest for so few sites");
  Likelihood best = trials.by(Method::automatic);
  if (!best.factor.neighbors) return best;

  const Index first = *best.factor.neighbors;
  const double allowed = allowed_loglik_error * matrix.size();
  const double dense = dense_factor_cost(matrix, demand.copies);
  double error = distance_between(best, trials.by(Method::inverse, first / 2));
  for (Index next = 2 * first; error > allowed; next *= 2) {
    const double wider = inverse_factor_cost(matrix, next);
    const bool can_widen = next <= most_neighbour_growth * first && wider < affordable_cost;
    if (dense < affordable_cost && (dense < wider || !can_widen)) {
      return trials.finish(trials.by(Method::dense),
                           fmt::format("auto chose dense, since the log-likelihood of the inverse "
                                       "factor was in doubt by {:.2g}",
                                       error));
    }
    if (!can_widen) break;
    Likelihood better = trials.by(Method::inverse, next);
    error = distance_between(best, better);
    best = std::move(better);
  }
  best.error = error;
  return trials.finish(
      std::move(best),
      fmt::format("a factor with half the neighbors puts the error of the log-likelihood {}",
                  error > allowed
                      ? fmt::format("at {:.2g}, and it may be larger; raise the neighbors, "
                                    "or use the method dense on fewer sites",
                                    error)
                      : fmt::format("below {:.2g}", error)));
}

}  // namespace fadeout::detail
