#pragma once

#include <fadeout/core/detail/memory.hpp>
#include <fadeout/core/timing.hpp>
#include <fadeout/core/types.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <ostream>
#include <utility>

namespace fadeout::detail {

/// The lines that end the report of any factor.
inline void print_costs(std::ostream& stream, Index rows, Offset entries, Offset bytes,
                        const PhaseTimes& seconds, const std::vector<std::string>& notes) {
  stream << fmt::format("entries  {} ({:.1f} a row), {}\nseconds ", entries,
                        static_cast<double>(entries) / std::max(rows, 1),
                        format_bytes(static_cast<double>(bytes)));
  const char* separator = " ";
  for (const PhaseTime& phase : seconds) {
    stream << fmt::format("{}{} {:.3f}", std::exchange(separator, ", "), phase.name, phase.seconds);
  }
  stream << '\n';
  for (const std::string& note : notes) stream << "note     " << note << '\n';
}

}  // namespace fadeout::detail
