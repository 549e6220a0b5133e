#pragma once

#include <fadeout/core/dense_matrix.hpp>
#include <fadeout/solver/factor.hpp>
#include <fadeout/statistics/model.hpp>

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace fadeout {

namespace detail {
struct KrigingState;
}

/// Sites to predict at, one a row, with the same kinds of covariates as the observations.
struct Targets {
  ConstMatrixRef points;
  ConstMatrixRef covariates = {};
  /// As in Observations. Only the draws depend on it.
  ConstMatrixRef noise = {};
};

struct MeanAndVariance {
  double mean = 0.0;
  double variance = 0.0;
};

/// What solves at a few targets showed of the variances. Exact variances need no check.
struct VarianceCheck {
  Index targets = 0;
  /// The largest relative error of a standard deviation there, without the noise and the trend.
  double error = 0.0;
  /// One sentence for each finding or fallback that the caller should know of.
  std::vector<std::string> notes = {};
};

/// The process at the targets, given the observations. The uncertainty of the trend is included.
/// With default options it takes near-linear time, unless the dense formulas are cheaper, or are
/// affordable and the only accurate way. Immutable and cheap to copy.
class Kriging {
 public:
  Kriging(const Observations& data, const Model& model, const Targets& targets,
          const FactorOptions& options = {});

  const std::vector<double>& mean() const;

  /// The square of the power function, which lies between zero and what the prior and the trend
  /// allow. A new observation has its noise more. The first of these two calls does the work.
  std::vector<double> variance() const;
  const VarianceCheck& variance_check() const;

  /// Of the sum of the process at the targets, each times its weight. With the weights of a fine
  /// quadrature rule, this is Bayesian quadrature.
  MeanAndVariance weighted_sum(ConstMatrixRef weights) const;

  /// One column for each joint draw of new observations, so with the nugget. A seed gives the same
  /// draws at any thread count.
  DenseMatrix<double> sample(Index count, std::uint64_t seed = 0) const;

  /// As in Likelihood.
  const std::vector<double>& coefficients() const;
  const FactorReport& report() const;

 private:
  std::shared_ptr<const detail::KrigingState> state_;
};

}  // namespace fadeout
