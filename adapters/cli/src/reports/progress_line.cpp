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
  if (is_shown_) std::fputs(erase_line, stderr);
}

void ProgressLine::update(std::string_view phase, double fraction) {
  // A product is a step within another phase, which stays on the line.
  const bool is_step = phase == "product";
  const bool is_new = !is_step && phase != phase_;
  if (!is_step) {
    phase_ = phase;
    fraction_ = fraction;
  }
  const double now = stopwatch_.seconds();
  // A phase may report only its start, so a new one replaces the line at once.
  if (now < next_update_ && !(is_shown_ && is_new)) return;
  next_update_ = now + 0.1;
  is_shown_ = true;
  const std::string step = is_step ? fmt::format(" (product {:.0f}%)", 100.0 * fraction) : "";
  // The cursor goes back, so that a warning replaces the line.
  const std::string line =
      fmt::format("{}{} {:.0f}%{}, {:.0f} s\r", erase_line, phase_, 100.0 * fraction_, step, now);
  std::fputs(line.c_str(), stderr);
}

}  // namespace fadeout::cli
