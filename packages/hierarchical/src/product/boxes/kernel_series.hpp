#pragma once

// The kernel between two equal boxes, as a Chebyshev series in both points. Let the boxes have side
// h and lie t boxes apart, and let x and -y be the points' places in them, from -1 to 1. Then
//
//   K = f((x + y) / 2),   f(z) = K(h (t + z)).
//
// So the kernel is sampled on one grid in z, and not on all pairs of two grids. The series of f
// gives that in x and y by a fixed change of basis along each axis, and the result is symmetric.

#include <fadeout/core/detail/algebra/dense_algebra.hpp>

#include "box_tree.hpp"

#include <optional>
#include <vector>

namespace fadeout::detail {

/// Two boxes of a level. The offset has no negative part.
struct BoxOffset {
  const Kernel& kernel;
  /// The number of the caller's coordinates.
  Index coordinates;
  const BoxFrame& frame;
  Index level;
  PerAxis offset;

  bool touches() const { return offset[0] <= 1 && offset[1] <= 1 && offset[2] <= 1; }
};

class KernelSeries {
 public:
  /// With a root mean square error within the tolerance, or at rounding. Empty if the kernel is not
  /// smooth enough between these boxes, or not finite.
  static std::optional<KernelSeries> between(const BoxOffset& boxes, double tolerance);

  /// The total degree that each of the two points needs.
  Index degree() const { return degree_; }
  /// The size of the rounding errors in the coefficients, taken together.
  double rounding() const { return rounding_; }

  /// Entry (i, j) is the coefficient of term i of the GradedBasis in x, times term j in y.
  Matrix coefficients() const;

 private:
  Index dimension_ = 1;
  /// The series of f has this many terms along each axis, the first of which runs fastest.
  PerAxis counts_{};
  std::vector<double> values_;
  Index degree_ = 0;
  double rounding_ = 0.0;
};

}  // namespace fadeout::detail
