#pragma once

#include <fadeout/core/detail/quiet_arithmetic.hpp>
#include <fadeout/core/timing.hpp>

#include <chrono>
#include <cstddef>
#include <string>

namespace fadeout::detail {

/// While it lives, its phase is a Kokkos profiling region and gathers wall time in `times`, and
/// arithmetic does not trap.
class Phase {
 public:
  Phase(PhaseTimes& times, const std::string& name);
  ~Phase();
  Phase(const Phase&) = delete;
  Phase& operator=(const Phase&) = delete;
  Phase(Phase&&) = delete;
  Phase& operator=(Phase&&) = delete;

 private:
  QuietArithmetic quiet_;
  PhaseTimes& times_;
  std::size_t position_ = 0;
  std::chrono::steady_clock::time_point start_;
};

/// Adds each phase of `more` to the one of its name, or appends it.
void add_times(PhaseTimes& times, const PhaseTimes& more);

/// Runs `work` as a phase and returns its result.
template <class Work>
auto timed(PhaseTimes& times, const std::string& name, const Work& work) {
  const Phase phase(times, name);
  return work();
}

}  // namespace fadeout::detail
