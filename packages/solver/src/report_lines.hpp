#pragma once

#include <fadeout/core/detail/memory.hpp>
#include <fadeout/core/timing.hpp>
#include <fadeout/core/types.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <ostream>
#include <utility>

namespace fadeout::detail {

/// Appends a sentence unless it is there already.
inline void add_note(std::vector<std::string>& notes, const std::string& note) {
  if (std::find(notes.begin(), notes.end(), note) == notes.end()) notes.push_back(note);
}

/// The lines that end any report.
inline void print_times(std::ostream& stream, const PhaseTimes& seconds,
                        const std::vector<std::string>& notes) {
  stream << "seconds ";
  const char* separator = " ";
  for (const PhaseTime& phase : seconds) {
    stream << fmt::format("{}{} {:.3f}", std::exchange(separator, ", "), phase.name, phase.seconds);
  }
  stream << '\n';
  for (const std::string& note : notes) stream << "note     " << note << '\n';
}

/// The lines that end the report of any factor.
inline void print_costs(std::ostream& stream, Index rows, Offset entries, Offset bytes,
                        const PhaseTimes& seconds, const std::vector<std::string>& notes) {
  stream << fmt::format("entries  {} ({:.1f} a row), {}\n", entries,
                        static_cast<double>(entries) / std::max(rows, 1),
                        format_bytes(static_cast<double>(bytes)));
  print_times(stream, seconds, notes);
}

}  // namespace fadeout::detail
