#include "warnings.hpp"

#include <fadeout/core/detail/progress.hpp>
#include <fadeout/core/detail/supervisor.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace fadeout::detail {
namespace {

/// Nobody needs to be told of a shorter wait.
constexpr double least_printed_seconds = 10.0;

/// A residual may rise at first, so a rate needs so many iterations and seconds. The rest of a
/// solve is worth a warning beyond this time.
constexpr int iterations_for_rate = 10;
constexpr double seconds_for_rate = 30.0;
constexpr double long_solve_seconds = 300.0;

}  // namespace

void warn_early(const Communicator& comm, const KernelSolveOptions& options,
                const std::string& warning, double seconds) {
  if (comm.rank() != 0) return;
  if (options.on_warning) {
    options.on_warning(warning);
  } else if (seconds >= least_printed_seconds) {
    warn_user(warning);
  }
}

std::string format_duration(double seconds) {
  constexpr double minute = 60.0;
  constexpr double hour = 3600.0;
  const auto rounded = [](double count, const char* unit) {
    return count < 9.5 ? fmt::format("{:.2g} {}", count, unit)
                       : fmt::format("{:.0f} {}", count, unit);
  };
  if (seconds < 2 * minute) return rounded(std::max(seconds, 0.01), "s");
  return seconds < 2 * hour ? rounded(seconds / minute, "minutes")
                            : rounded(seconds / hour, "hours");
}

SolveWatch::SolveWatch(Communicator comm, const KernelSolveOptions& options, double tolerance,
                       int max_iterations)
    : comm_(std::move(comm)),
      options_(options),
      tolerance_(tolerance),
      max_iterations_(max_iterations) {}

void SolveWatch::observe(int iterations, double residual) {
  if (residual < 1.0 && tolerance_ < 1.0)
    done_ = std::clamp(std::log(std::max(residual, tolerance_)) / std::log(tolerance_), done_, 1.0);
  report_progress("solve", done_);
  if (has_warned_ || iterations < iterations_for_rate) return;
  const double spent =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  const double needed = done_ * max_iterations_ > iterations ? iterations / done_ : max_iterations_;
  const double left = spent * (needed / iterations - 1);
  if (spent < seconds_for_rate || left < long_solve_seconds) return;
  has_warned_ = true;
  warn_early(comm_, options_,
             fmt::format("after {} iterations the residual is {:.1e}; at this rate the solve takes "
                         "another {}",
                         iterations, residual, format_duration(left)),
             left);
}

}  // namespace fadeout::detail
