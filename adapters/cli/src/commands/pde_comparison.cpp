#include "pde_comparison.hpp"

#include "pde_solvers.hpp"
#include "process/child_process.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <fadeout/adapter/support.hpp>

#include <algorithm>
#include <cstring>
#include <exception>
#include <sstream>

namespace fadeout::cli {
namespace {

struct Trial {
  Figures figures;
  /// Empty after a success.
  std::string failure;
  std::vector<std::string> notes;
  /// Whether the failure was an InputError.
  bool is_refusal = false;
};

/// The figures' bytes, a line with is_refusal's digit and the failure, and a line for each note.
std::string encode(Trial trial) {
  std::string bytes(sizeof(Figures), '\0');
  std::memcpy(bytes.data(), &trial.figures, sizeof(Figures));
  std::replace(trial.failure.begin(), trial.failure.end(), '\n', ' ');
  return fmt::format("{}{:d}{}\n{}", bytes, trial.is_refusal, trial.failure,
                     fmt::join(trial.notes, "\n"));
}

Trial decode(const ChildResult& child) {
  Trial trial{{}, child.failure, {}};
  if (!trial.failure.empty()) return trial;
  if (child.output.size() <= sizeof(Figures)) return {{}, "its process left no result", {}};
  std::copy_n(child.output.begin(), sizeof(Figures), reinterpret_cast<char*>(&trial.figures));
  std::istringstream lines(child.output.substr(sizeof(Figures)));
  trial.is_refusal = lines.get() == '1';
  std::getline(lines, trial.failure);
  for (std::string note; std::getline(lines, note);) trial.notes.push_back(note);
  return trial;
}

Trial attempt(Solver solver, const StiffnessProblem& problem, const PdeOptions& options) {
  try {
    const ConstMatrixRef b = problem.b();
    std::vector<double> x(Offset{b.rows()} * b.columns());
    Report details;
    const Figures figures =
        run_solver(solver, problem, options,
                   MatrixRef::column_major(x.data(), b.rows(), b.columns()), details);
    // The table has no column for the choice.
    const auto text = [&](const char* key) {
      const auto entry = std::find_if(details.entries.begin(), details.entries.end(),
                                      [&](const Report::Entry& known) { return known.key == key; });
      return std::get<std::string>(entry->value);
    };
    for (std::string& note : details.notes) note = fmt::format("{}: {}", to_string(solver), note);
    if (solver == Solver::fadeout) {
      details.notes.push_back(
          fmt::format("fadeout: the factor is {}, because {}", text("method"), text("reason")));
    }
    return {figures, "", details.notes};
  } catch (const InputError& error) {
    return {{}, error.what(), {}, true};
  } catch (const std::exception& error) {
    return {{}, error.what(), {}};
  }
}

Report::Row to_row(Solver solver, const Trial& trial) {
  Report row;
  const auto add_seconds = [&](const char* key, const char* label, double seconds) {
    row.add(key, label, seconds, fmt::format("{:.3f}", seconds));
  };
  const Figures& figures = trial.figures;
  add_seconds("setup_seconds", "Set-up s", figures.setup_seconds);
  add_seconds("solve_seconds", "Solve s", figures.solve_seconds);
  add_seconds("total_seconds", "Total s", figures.setup_seconds + figures.solve_seconds);
  describe(figures, row);
  if (!trial.failure.empty()) {
    for (Report::Entry& entry : row.entries) {
      const bool is_verdict = entry.key == "converged";
      entry.value = is_verdict ? Report::Value(false) : Report::Value();
      entry.shown = is_verdict ? "" : "-";
    }
  }
  row.entries.insert(row.entries.begin(), {"solver", "Solver", std::string(to_string(solver)), ""});
  row.add("failure", "", trial.failure.empty() ? Report::Value() : Report::Value(trial.failure));
  return row.entries;
}

}  // namespace

void compare_solvers(const StiffnessProblem& problem, const PdeOptions& options, Report& report) {
  report.table_key = "solvers";
  for (const Solver solver : all_solvers) {
    if (solver == Solver::boomeramg && !peers::has_boomeramg()) continue;
    adapter::report_progress(to_string(solver), static_cast<double>(report.table.size()) /
                                                    static_cast<double>(all_solvers.size()));
    const Trial trial =
        decode(run_in_child([&] { return encode(attempt(solver, problem, options)); }));
    if (solver == Solver::fadeout && trial.is_refusal) throw InputError(trial.failure);
    report.table.push_back(to_row(solver, trial));
    report.total_seconds += trial.figures.setup_seconds + trial.figures.solve_seconds;
    report.add_notes(trial.notes);
    if (solver != Solver::fadeout) continue;
    // The keys that `pde` always has are Fadeout's. The readable report has them in the table.
    for (const Report::Entry& entry : report.table.back()) {
      for (const char* key : {"nnz", "iterations", "residual", "estimated_error", "converged"}) {
        if (entry.key == key) report.add(key, "", entry.value);
      }
    }
    if (!trial.failure.empty()) report.failure = trial.failure;
  }
}

}  // namespace fadeout::cli
