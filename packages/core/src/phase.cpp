#include <fadeout/core/detail/device/backend.hpp>
#include <fadeout/core/detail/phase.hpp>
#include <fadeout/core/detail/progress.hpp>
#include <fadeout/core/detail/supervisor.hpp>
#include <fadeout/core/runtime.hpp>

#include <Kokkos_Core.hpp>

#include <algorithm>
#include <utility>

namespace fadeout {
namespace {

ProgressHandler& progress_handler() {
  static ProgressHandler handler;
  return handler;
}

}  // namespace

void set_progress_handler(ProgressHandler handler) { progress_handler() = std::move(handler); }

namespace detail {

void report_progress(std::string_view phase, double fraction) {
  allow_interruption();
  if (progress_handler()) progress_handler()(phase, fraction);
}

Phase::Phase(PhaseTimes& times, const std::string& name) : times_(times) {
  while (position_ < times.size() && times[position_].name != name) ++position_;
  if (position_ == times.size()) times.push_back({name, 0.0});
  report_progress(name, 0.0);
  Kokkos::Profiling::pushRegion("fadeout::" + name);
  start_ = std::chrono::steady_clock::now();
}

void add_times(PhaseTimes& times, const PhaseTimes& more) {
  for (const PhaseTime& phase : more) {
    const auto same = std::find_if(times.begin(), times.end(), [&](const PhaseTime& known) {
      return known.name == phase.name;
    });
    if (same == times.end()) {
      times.push_back(phase);
    } else {
      same->seconds += phase.seconds;
    }
  }
}

Phase::~Phase() {
  // The clock must not stop before the device has.
  if (!loops_run_on_host && Kokkos::is_initialized()) Backend::wait();
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
  times_[position_].seconds += elapsed.count();
  Kokkos::Profiling::popRegion();
}

}  // namespace detail
}  // namespace fadeout
