#include "report.hpp"

#include <fmt/format.h>

#include <utility>

namespace fadeout::cli {
namespace {

struct ShowValue {
  std::string operator()(std::monostate /*unused*/) const { return "none"; }
  std::string operator()(bool value) const { return value ? "yes" : "no"; }
  std::string operator()(std::int64_t value) const { return std::to_string(value); }
  std::string operator()(double value) const { return fmt::format("{:.12g}", value); }
  std::string operator()(const std::string& value) const { return value; }
  std::string operator()(const std::vector<std::string>& values) const {
    return fmt::format("{}", fmt::join(values, ", "));
  }
};

std::string line(const std::string& label, const std::string& value) {
  return fmt::format("{:<18} {}\n", label, value);
}

}  // namespace

void Report::add(std::string key, std::string label, Value value, std::string shown) {
  entries.push_back({std::move(key), std::move(label), std::move(value), std::move(shown)});
}

void Report::add_notes(const std::vector<std::string>& more) {
  notes.insert(notes.end(), more.begin(), more.end());
}

std::string to_text(const Report& report) {
  std::string text;
  for (const Report::Entry& entry : report.entries) {
    text +=
        line(entry.label, entry.shown.empty() ? std::visit(ShowValue(), entry.value) : entry.shown);
  }
  text += line("Seconds", fmt::format("{:.3f}", report.total_seconds));
  for (const PhaseTime& phase : report.phases) {
    text += line("  " + phase.name, fmt::format("{:.3f}", phase.seconds));
  }
  for (const std::string& note : report.notes) text += fmt::format("Note: {}\n", note);
  return text;
}

}  // namespace fadeout::cli
