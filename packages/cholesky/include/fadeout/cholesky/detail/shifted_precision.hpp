#pragma once

#include <fadeout/cholesky/detail/panel_triangle.hpp>

#include <vector>

namespace fadeout::detail {

/// U^T U + D for an inverse factor U and a diagonal D that is not negative, with the incomplete
/// factor M^T M of that sum. Everything is by rank.
class ShiftedPrecision {
 public:
  ShiftedPrecision(PanelTriangle<double> inverse, const Array<double>& shift);

  const PanelTriangle<double>& inverse() const { return inverse_; }
  const PanelTriangle<double>& second() const { return second_; }
  Offset bytes() const {
    return inverse_.bytes() + second_.bytes() + inverse_.pattern->bytes() + bytes_of(shift_);
  }

  /// In place, by conjugate gradients on M^T M.
  void solve(Array<double>& block, Index width) const;

  /// Entries of the diagonal of (M^T M)^-1. `bound` is no less than the root of any of them.
  std::vector<double> inverse_diagonal(const std::vector<Index>& ranks, double bound) const;

 private:
  PanelTriangle<double> inverse_;
  Array<double> shift_;
  PanelTriangle<double> second_;
};

/// y = keep * y + weight * x, with one weight for each row of the blocks.
void add_weighted(const Array<double>& weight, const Array<double>& x, double keep,
                  const Array<double>& y, Index width);

}  // namespace fadeout::detail
