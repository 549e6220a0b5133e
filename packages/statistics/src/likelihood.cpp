// The Gaussian log-likelihood of n values y with covariance Theta, at the trend F beta that
// maximises it (regression.hpp):
//
//   -((y - F beta)^T Theta^-1 (y - F beta) + log det Theta + n log(2 pi)) / 2.
//
// It takes one solve with the values and the trend's columns. The solve and the determinant come
// from the same factor, whose failed pivots are recovered so that it is regular.

#include <fadeout/core/detail/assertions.hpp>
#include <fadeout/core/detail/quiet_arithmetic.hpp>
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

}  // namespace detail

Likelihood log_likelihood(const Observations& data, const Model& model,
                          const FactorOptions& options) {
  const detail::QuietArithmetic quiet;
  const detail::Regression regression(data, model.trend);
  const KernelMatrix matrix(data.points, model.kernel, model.nugget);
  return detail::likelihood_from(factorize(matrix, detail::statistical_options(options)),
                                 regression);
}

}  // namespace fadeout
