#pragma once

// Fisher scoring in a trust region. With g the gradient of the log-likelihood and C its Fisher
// information, each step s maximises the quadratic model
//
//   g^T s - s^T C s / 2
//
// within a box, which lies inside the parameters' bounds. Recent short steps correct C
// (secants.hpp). The box grows after a step that gained enough of what the model promised, and
// shrinks otherwise. Only a step that gains is taken, so the likelihood never falls. Convergence is
// judged with the uncorrected C in the largest box, so a small box cannot feign it.

#include "secants.hpp"

#include <vector>

namespace fadeout::detail {

struct Ascent : ScoredParameters {
  int iterations = 0;
  bool converged = false;
  /// The last short steps. They serve an ascent that goes on with a like objective.
  std::vector<Secant> secants = {};
};

/// A difference of log-likelihoods that is a twentieth of a standard error.
inline constexpr double negligible_gain = 1e-3;

/// Fisher scoring within the parameters' bounds, until a step promises less than `enough`, or the
/// iterations, counted on from those of `start`, reach `most`.
Ascent ascend(Ascent start, const Objective& objective, int most, double enough = negligible_gain);

}  // namespace fadeout::detail
