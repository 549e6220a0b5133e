#pragma once

#include <fadeout/core/detail/simd/pack.hpp>

#include <array>
#include <cstdint>
#include <cstring>
#include <functional>

namespace fadeout::simulator {

/// Runs the work on each of eight lanes, in a shuffled order. A lane gives way to the next only
/// when it meets the others. Lanes that do not all meet alike end the program.
void run_on_lanes(const std::function<void()>& work);

extern Index running_lane;

enum class Meeting { sync, trade, vote };

/// Returns, once all lanes have come, what each has brought.
const std::array<std::uint64_t, detail::lanes>& meet(Meeting kind, std::uint64_t brought);

/// A kind of crew; see OneThread.
struct Lanes {
  static constexpr Index count = detail::lanes;

  static Index rank() { return running_lane; }
  static void sync() { meet(Meeting::sync, 0); }

  template <class T>
  static T from(T value, Index lane) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof value);
    std::memcpy(&value, &meet(Meeting::trade, bits)[lane], sizeof value);
    return value;
  }

  static detail::LaneMask vote(bool holds) {
    detail::LaneMask mask = 0;
    for (const std::uint64_t bit : meet(Meeting::vote, holds ? detail::lane_bit(rank()) : 0))
      mask |= static_cast<detail::LaneMask>(bit);
    return mask;
  }
};

}  // namespace fadeout::simulator
