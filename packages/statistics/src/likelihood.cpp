#include <fadeout/statistics/likelihood.hpp>

#include "regression.hpp"

namespace fadeout {
namespace detail {

FactorOptions statistical_options(FactorOptions options) {
  options.failed_pivot = FailedPivot::recover;
  options.purpose = Purpose::inference;
  return options;
}

Likelihood likelihood_from(const Factor& factor, const Regression& regression) {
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

}  // namespace detail

Likelihood log_likelihood(const Observations& data, const Model& model,
                          const FactorOptions& options) {
  const detail::Regression regression(data, model.trend);
  const KernelMatrix matrix(data.points, model.kernel, model.nugget);
  return detail::likelihood_from(factorize(matrix, detail::statistical_options(options)),
                                 regression);
}

}  // namespace fadeout
