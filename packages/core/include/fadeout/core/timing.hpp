#pragma once

#include <string>
#include <vector>

namespace fadeout {

/// The wall time of one phase of the work, such as "order" or "factor".
struct PhaseTime {
  std::string name;
  double seconds = 0.0;
};

/// Phases in the order in which they first ran.
using PhaseTimes = std::vector<PhaseTime>;

}  // namespace fadeout
