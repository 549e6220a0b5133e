#pragma once

#include <fadeout/core/detail/access.hpp>
#include <fadeout/covariance/detail/profile.hpp>
#include <fadeout/covariance/detail/user_function.hpp>
#include <fadeout/covariance/kernel.hpp>
#include <fadeout/geometry/points.hpp>

#include <cmath>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace fadeout::detail {

/// A kernel with a larger nu screens so weakly that sparse factors need wider patterns, and more of
/// the nugget. The usual choices, up to 2.5, lie below it.
inline constexpr double very_smooth_nu = 3.0;
/// From this nu on a kernel is as good as analytic, so interpolation converges quickly even between
/// boxes that touch.
inline constexpr double analytic_nu = 10.0;

/// A profile with the table that it points into.
struct OwnedProfile {
  Profile profile;
  std::shared_ptr<const std::vector<double>> table;
};

/// Both have variance 1, and expect parameters in range.
OwnedProfile matern_profile(double nu);
OwnedProfile cauchy_profile(double alpha, double beta);

struct KernelDefinition {
  /// The name and the shape parameters, such as "Matern(nu 0.5, ", or a whole description.
  std::string heading;
  std::vector<double> lengths;
  /// Holds the variance of every kernel, and the shape of a built-in one.
  OwnedProfile radial;
  /// Null for a built-in kernel.
  std::shared_ptr<const UserFunction> user;
  /// The nu of the Matérn kernel that is as smooth, where that is known.
  std::optional<double> smoothness;

  /// Positive for the periodic kernel: the Gaussian on a torus that has a circle for each axis.
  double period = 0.0;
  /// A second built-in kernel that is added to this one, or null.
  std::shared_ptr<const KernelDefinition> addend = {};
  /// Whether `user` is a sum of kernels that depend only on the distances along the axes.
  bool sums_stationary_terms = false;

  bool is_stationary() const {
    return user ? !user->needs_coordinates() || sums_stationary_terms : period == 0.0;
  }

  double length(Index axis) const { return lengths[lengths.size() == 1 ? 0 : axis]; }

  /// Throws an InputError unless there is one length, or one for each axis.
  void require_dimension(Index dimension) const;

  double half_angle(double x) const {
    return 3.141592653589793 * (std::remainder(x, period) / period);
  }
  double chord_length(Index axis) const { return std::sqrt(2 * length(axis)); }

  /// For the periodic kernel, two coordinates for each axis, in which plain distance is the scaled
  /// one.
  Points on_torus(ConstMatrixRef points) const;

  /// Differences come first: scaling map coordinates would round away the metres between them.
  double squared_distance(const double* x, const double* y, Index dimension) const {
    double sum = 0.0;
    for (Index axis = 0; axis < dimension; ++axis) {
      const double step = period > 0.0
                              ? 2 * std::sin(half_angle(x[axis] - y[axis])) / chord_length(axis)
                              : (x[axis] - y[axis]) / length(axis);
      sum += step * step;
    }
    return sum;
  }
};

inline const KernelDefinition& definition_of(const Kernel& kernel) { return Access::state(kernel); }

}  // namespace fadeout::detail
