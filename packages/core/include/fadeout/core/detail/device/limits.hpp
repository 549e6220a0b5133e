#pragma once

#include <fadeout/core/types.hpp>

namespace fadeout::detail {

/// What a launch must know of the device.
struct DeviceLimits {
  /// The threads that it holds at once, and those of a team.
  Offset threads = 1;
  Index team_threads = 1;
  /// In bytes: what a team may take of Kokkos' two levels of scratch, and what all teams may take
  /// together.
  Offset fast_scratch = 0;
  Offset large_scratch = 0;
  Offset all_scratch = 0;
};

}  // namespace fadeout::detail
