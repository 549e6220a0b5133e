#include <fadeout/core/detail/indices.hpp>
#include <fadeout/core/detail/quiet_arithmetic.hpp>

#include "device.hpp"
#include "memory.hpp"

#include <algorithm>
#include <cstdlib>
#include <random>
#include <string_view>
#include <utility>

namespace fadeout::simulator {
namespace {

std::vector<std::function<void()>>& queue() {
  static std::vector<std::function<void()>> waiting;
  return waiting;
}

}  // namespace

Settings& settings() {
  static Settings current = [] {
    const char* const lanes = std::getenv("FADEOUT_SIMULATED_LANES");
    Settings first;
    first.has_lanes = lanes == nullptr || std::string_view(lanes) != "1";
    return first;
  }();
  return current;
}

Counts& counts() {
  static Counts so_far;
  return so_far;
}

void enqueue(std::function<void()> work) {
  const std::scoped_lock lock(device_mutex());
  queue().push_back(std::move(work));
}

void wait() {
  const std::scoped_lock lock(device_mutex());
  ++counts().waits;
  const detail::QuietArithmetic quiet;
  const DeviceAccess access;
  for (const std::function<void()>& work : std::exchange(queue(), {})) work();
}

std::vector<Index> shuffled(Index count) {
  static std::mt19937 random(1);  // NOLINT(cert-*): a failure must repeat
  std::vector<Index> order = detail::consecutive(0, count);
  std::shuffle(order.begin(), order.end(), random);
  return order;
}

}  // namespace fadeout::simulator
