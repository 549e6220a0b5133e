#pragma once

#include <fadeout/solver/factor.hpp>
#include <fadeout/statistics/model.hpp>

#include <vector>

namespace fadeout {

struct Likelihood {
  /// At the estimated trend.
  double loglik = 0.0;
  /// Of the kernel matrix plus the nugget.
  double logdet = 0.0;
  /// The trend's: the constant, the slopes and then the covariates'. One whose column is a
  /// combination of those before it is zero, and the notes say so.
  std::vector<double> coefficients;
  FactorReport factor;
};

/// The Gaussian log-likelihood. With default options it takes near-linear time.
Likelihood log_likelihood(const Observations& data, const Model& model,
                          const FactorOptions& options = {});

}  // namespace fadeout
