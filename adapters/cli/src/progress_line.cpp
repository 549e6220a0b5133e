#include "progress_line.hpp"

#include <fadeout/core/runtime.hpp>

#include <fmt/core.h>
#include <unistd.h>

#include <cstdio>

namespace fadeout::cli {
namespace {

constexpr const char* erase_line = "\r\x1B[K";

}  // namespace

ProgressLine::ProgressLine() {
  if (::isatty(STDERR_FILENO) == 0) return;
  set_progress_handler(
      [this](std::string_view phase, double fraction) { update(phase, fraction); });
}

ProgressLine::~ProgressLine() {
  set_progress_handler({});
  if (!phase_.empty()) std::fputs(erase_line, stderr);
}

void ProgressLine::update(std::string_view phase, double fraction) {
  const double now = stopwatch_.seconds();
  // A phase may report only its start, so a new one replaces the line at once.
  if (now < next_update_ && (phase_.empty() || phase == phase_)) return;
  next_update_ = now + 0.1;
  phase_ = phase;
  const std::string line =
      fmt::format("{}{} {:.0f}%, {:.0f} s", erase_line, phase, 100.0 * fraction, now);
  std::fputs(line.c_str(), stderr);
}

}  // namespace fadeout::cli
