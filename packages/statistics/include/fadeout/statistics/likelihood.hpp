#pragma once

#include <fadeout/solver/factor.hpp>
#include <fadeout/statistics/model.hpp>

#include <optional>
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
  /// Where Fadeout chose the inverse factor, an estimate of the error of `loglik`, from a factor
  /// with half the neighbours. As a rule it is too large.
  std::optional<double> error = {};
};

/// The Gaussian log-likelihood. With default options it takes near-linear time, unless the dense
/// formulas are cheaper, or are affordable and the only accurate way.
Likelihood log_likelihood(const Observations& data, const Model& model,
                          const FactorOptions& options = {});

}  // namespace fadeout
