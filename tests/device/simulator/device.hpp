#pragma once

// A device on the processor, for tests. It is strict where a GPU is:
//
// - The host cannot touch its memory, and fresh memory holds NaNs and huge integers.
// - A launch is queued, and runs only when the host waits.
// - Its teams run in a shuffled order, and there are far more of them than cores.
// - The lanes of a worker are eight threads of control. Each runs on alone until it must sync.

#include <fadeout/core/detail/device/limits.hpp>

#include <functional>
#include <map>
#include <string>
#include <vector>

namespace fadeout::simulator {

struct Settings {
  /// A team has one worker, since Kokkos' Serial backend runs it.
  detail::DeviceLimits limits{1 << 15, 1, 1 << 14, 1 << 24, Offset{1} << 32};
  /// If not, one thread holds a pack, as on a device other than NVIDIA's. The environment variable
  /// FADEOUT_SIMULATED_LANES=1 makes that the default.
  bool has_lanes = true;
};

Settings& settings();

struct Counts {
  /// Between the host and the device.
  Offset copies = 0;
  Offset waits = 0;
  Offset allocations = 0;
  /// For each label, the most workers that a league of eight lanes has had.
  std::map<std::string, Offset> most_workers;
};

Counts& counts();

void enqueue(std::function<void()> work);

/// Runs what is queued.
void wait();

/// 0, ..., count - 1 in a new order each time.
std::vector<Index> shuffled(Index count);

}  // namespace fadeout::simulator
