#pragma once

#include "conditioning.hpp"

#include <vector>

namespace fadeout::detail {

struct CheckedVariances {
  std::vector<double> values;
  VarianceCheck check;
};

/// At each target, for a process of mean zero. They come from the dense formulas if `must_be_dense`
/// or those are as cheap. Otherwise they are local, and a few are checked by solves. If that shows
/// them to be off, their covers widen, or else the dense formulas are taken where affordable.
CheckedVariances target_variances(const Conditioning& conditioning, bool must_be_dense);

}  // namespace fadeout::detail
