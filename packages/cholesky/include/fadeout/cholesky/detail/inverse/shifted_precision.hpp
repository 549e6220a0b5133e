#pragma once

// Noise weakens screening, so a factor of K + R with a nugget R needs a wide pattern. With U^T U ~
// K^-1, the identity
//
//   K + R = K (K^-1 + R^-1) R
//
// moves the nugget into the precision U^T U + R^-1, which is sparse. That is solved by conjugate
// gradients on its own incomplete factor (Schäfer, Katzfuss and Owhadi 2021).

#include <fadeout/core/detail/algebra/conjugate_gradient.hpp>
#include <fadeout/covariance/detail/kernel_definition.hpp>
#include <fadeout/triangle/detail/panel_triangle.hpp>

#include <optional>
#include <vector>

namespace fadeout::detail {

/// U^T U + D for an inverse factor U and a diagonal D that is not negative, with the incomplete
/// factor M^T M of that sum. Everything is by ordinal.
class ShiftedPrecision {
 public:
  ShiftedPrecision(PanelTriangle<double> inverse, const Array<double>& shift);

  const PanelTriangle<double>& inverse() const { return inverse_; }
  const PanelTriangle<double>& second() const { return second_; }
  Offset bytes() const {
    return inverse_.bytes() + second_.bytes() + inverse_.pattern->bytes() + bytes_of(shift_);
  }

  /// Whether M is good enough for a few iterations to gain some digits. It is not for a very smooth
  /// kernel, unless much of the nugget stays with U.
  bool is_stable() const;

  /// In place, by conjugate gradients on M^T M.
  void solve(Array<double>& block, Index width) const;

 private:
  CgSystem system(Index width) const;

  PanelTriangle<double> inverse_;
  Array<double> shift_;
  PanelTriangle<double> second_;
};

/// The shares of the nugget to leave with the kernel, each to be tried if the one before is
/// unstable. The least screens best.
inline std::vector<double> nugget_traces(std::optional<double> smoothness) {
  if (smoothness > very_smooth_nu) return {0.1, 0.5};
  return {1e-5, 1e-3, 0.1, 0.5};
}

/// y = keep * y + weight * x, with one weight for each row of the blocks.
void add_weighted(const Array<double>& weight, const Array<double>& x, double keep,
                  const Array<double>& y, Index width);

}  // namespace fadeout::detail
