#pragma once

#include <fadeout/core/types.hpp>

#include <vector>

namespace fadeout::io {

/// Whether the value is the code, perhaps after a passage through single precision.
bool is_missing_code(double value, double code);

struct SuspectedCode {
  double code = 0.0;
  Index count = 0;
  /// The position of the first.
  Index first = 0;
};

/// The customary codes for a missing value, such as -9999 and 1e20, that stand far apart from the
/// other values. NaN is passed over.
std::vector<SuspectedCode> suspected_missing_codes(const std::vector<double>& values);

}  // namespace fadeout::io
