#pragma once

// What kriging needs of the covariance. With X the sites, T the targets and R the noise, that is to
// solve with Theta = K(X, X) + R, and to multiply with K. Either K is the true kernel, or the
// inverse factor of the sites and the targets together stands in for it. In both cases a factor of
// the sites alone does the solves or preconditions them, so no number of targets can harm them.

#include <fadeout/solver/detail/kernel_iteration.hpp>

#include "joint_sites.hpp"

#include <memory>
#include <optional>
#include <vector>

namespace fadeout::detail {

/// A factor of the covariance of all joint sites, with a trace of each row's noise. That keeps it
/// regular, and the rest is left out since noise weakens screening.
struct JointFactor {
  /// The method is dense or inverse. No trace is below `least_share` of the scale.
  JointFactor(const JointSites& joint, FactorOptions options,
              double least_share = least_noise_share);

  std::vector<double> trace;
  Factor factor;
};

/// It refers to its joint sites. Its calls throw a NumericalError if an iteration fails.
class Conditioning {
 public:
  /// Without a factor of the observed sites, it chooses one to precondition with.
  Conditioning(const JointSites& joint, std::optional<Factor> factor,
               std::shared_ptr<const JointFactor> stand_in = nullptr);

  const JointSites& joint() const { return joint_; }
  const std::shared_ptr<const JointFactor>& stand_in() const { return stand_in_; }
  Factor factor() const;
  bool is_dense() const { return !iteration_; }

  /// The typical deviation of an observation given those before it, as a share of the prior's.
  double resolution() const;

  /// Theta^-1 b, to this relative residual or as far as rounding allows.
  Matrix solve(const Matrix& b, double tolerance) const;

  /// K(T, X) x, with entries good to `accuracy` times the scale.
  Matrix at_targets(const Matrix& x, double accuracy) const;

  struct Image {
    Matrix values;
    /// Whether a finer accuracy would change nothing.
    bool is_final;
  };

  /// K a for a row of `a` at each joint site, to the same accuracy.
  Image multiply(const Matrix& a, double accuracy) const;

 private:
  Matrix multiply_stand_in(const Matrix& a) const;

  const JointSites& joint_;
  std::shared_ptr<const JointFactor> stand_in_;
  std::optional<Factor> dense_;
  std::optional<KernelIteration> iteration_;
};

/// K(T, X) Theta^-1 Z and Z^T Theta^-1 Z for several columns Z of observed values.
struct Smoothed {
  Matrix at_targets;
  Matrix gram;
};

/// The error is about this share of the deviations, for values that follow the model.
Smoothed smooth(const Conditioning& conditioning, const Matrix& columns, double share);

}  // namespace fadeout::detail
