// The Gaussian log-likelihood of n values y with covariance Theta, at the trend F beta that
// maximises it (regression.hpp):
//
//   -((y - F beta)^T Theta^-1 (y - F beta) + log det Theta + n log(2 pi)) / 2.
//
// It takes one solve with the values and the trend's columns. The solve and the determinant come
// from the same factor, whose failed pivots are recovered so that it is regular.

#include <fadeout/core/detail/quiet_arithmetic.hpp>
#include <fadeout/statistics/likelihood.hpp>

#include "likelihood_choice.hpp"
#include "observed.hpp"

namespace fadeout {

Likelihood log_likelihood(const Observations& data, const Model& model,
                          const FactorOptions& options) {
  const detail::QuietArithmetic quiet;
  const detail::Regression regression(data, model.trend);
  return detail::chosen_likelihood(detail::observed_matrix(data, model), regression,
                                   detail::statistical_options(options, model.angles));
}

}  // namespace fadeout
