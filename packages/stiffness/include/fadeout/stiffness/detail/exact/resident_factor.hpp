#pragma once

#include <fadeout/stiffness/detail/exact/exact_factor.hpp>

#include <vector>

namespace fadeout::detail {

/// An exact factor in the device's memory, for vectors that are there. A sweep takes the tree in
/// waves of fronts that are equally far from the leaves, with a worker for each front.
class ResidentExactFactor {
 public:
  explicit ResidentExactFactor(const ExactFactor& factor);

  /// In place, on a block of 1 or `lanes` vectors in the order of the positions.
  void solve(const Array<double>& block, Index width) const;

 private:
  template <Index Width>
  void solve(double* block) const;

  Array<Front> fronts_;
  Array<Index> rows_;
  Array<Index> places_;
  Array<double> values_;
  Array<Index> fronts_by_wave_;
  std::vector<Range> waves_;
  /// Of each wave, the most rows of a front.
  std::vector<Index> tallest_;
};

}  // namespace fadeout::detail
