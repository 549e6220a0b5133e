#include "covariates.hpp"

#include "coordinate_columns.hpp"

#include <fadeout/adapter/support.hpp>
#include <fadeout/core/errors.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <map>

namespace fadeout::cli {
namespace {

/// With more levels a row, most levels have one row, whose value their coefficient just repeats.
constexpr double most_levels_a_row = 0.75;

/// Without case, spaces and punctuation.
std::string bare_spelling(const std::string& level) {
  std::string bare;
  for (const unsigned char letter : level) {
    if (std::isspace(letter) == 0 && std::ispunct(letter) == 0)
      bare.push_back(static_cast<char>(std::tolower(letter)));
  }
  return bare;
}

/// A slip of the pen makes a level of its own, which resembles another or has a single row.
void note_doubtful_levels(const std::string& label, const std::map<std::string, Index>& counts,
                          std::vector<std::string>& notes) {
  std::map<std::string, Index> spellings;
  for (const auto& [level, count] : counts) ++spellings[bare_spelling(level)];
  std::vector<std::string> doubtful;
  for (const auto& [level, count] : counts) {
    if (count == 1 || spellings[bare_spelling(level)] > 1) doubtful.push_back(level);
  }
  if (doubtful.empty()) return;
  notes.push_back(
      fmt::format("Check the spelling of these levels of '{}', which resemble each other or have "
                  "only one row: {}.",
                  label, quoted_list(doubtful)));
}

std::vector<std::string> levels_of(const SiteTable& data, Index column,
                                   std::vector<std::string>& notes) {
  std::map<std::string, Index> counts;
  for (const std::string& cell : data.texts(column)) ++counts[cell];
  std::vector<std::string> levels;
  levels.reserve(counts.size());
  for (const auto& [level, count] : counts) levels.push_back(level);
  const std::size_t rows = data.rows().size();
  if (static_cast<double>(levels.size()) > most_levels_a_row * static_cast<double>(rows)) {
    throw InputError(fmt::format(
        "column '{}' of {} has {} levels in {} rows, so it labels the rows and does not group "
        "them; leave it out of --covariates, or merge its levels",
        data.file().label(column), data.file().source(), levels.size(), rows));
  }
  note_doubtful_levels(data.file().label(column), counts, notes);
  return levels;
}

}  // namespace

Covariates::Covariates(const SiteTable& data, bool has_constant) {
  for (const Index column : data.columns().covariates) {
    const std::string label = data.file().label(column);
    Coding& coding = codings_.emplace_back();
    coding.first_column = static_cast<Index>(names_.size());
    if (data.file().kind(column) != io::ColumnKind::text) {
      names_.push_back(label);
      continue;
    }
    coding.levels = levels_of(data, column, notes_);
    coding.bases = has_constant ? 1 : 0;
    for (std::size_t k = coding.bases; k < coding.levels.size(); ++k)
      names_.push_back(fmt::format("{}={}", label, coding.levels[k]));
    notes_.push_back(fmt::format("Covariate '{}' holds text, with the levels {}.{}", label,
                                 quoted_list(coding.levels),
                                 has_constant ? " The first is the base." : ""));
    // The columns of all levels sum to one.
    has_constant = true;
  }
}

DenseMatrix<double> Covariates::matrix(const SiteTable& table) const {
  const auto rows = static_cast<Index>(table.rows().size());
  const auto width = static_cast<Index>(names_.size());
  adapter::require_memory("the covariates", 8.0 * rows * width, "merge some of their levels");
  DenseMatrix<double> result(rows, width);
  for (std::size_t k = 0; k < codings_.size(); ++k) {
    const Index column = table.columns().covariates[k];
    if (codings_[k].levels.empty()) {
      std::copy_n(table.numbers(column).begin(), rows, &result(0, codings_[k].first_column));
    } else {
      mark_levels(table, column, codings_[k], result);
    }
  }
  return result;
}

void Covariates::mark_levels(const SiteTable& table, Index column, const Coding& coding,
                             DenseMatrix<double>& matrix) {
  const std::vector<std::string> cells = table.texts(column);
  for (Index row = 0; row < matrix.rows(); ++row) {
    const auto found = std::lower_bound(coding.levels.begin(), coding.levels.end(), cells[row]);
    if (found == coding.levels.end() || *found != cells[row]) {
      throw InputError(fmt::format(
          "{}, {}: no observation has the level '{}' of '{}', so its effect is unknown; use one of "
          "{}, or remove the row",
          table.file().source(), table.file().place(table.rows()[row]), cells[row],
          table.file().label(column), quoted_list(coding.levels)));
    }
    const auto level = static_cast<Index>(found - coding.levels.begin());
    if (level >= coding.bases) matrix(row, coding.first_column + level - coding.bases) = 1.0;
  }
}

}  // namespace fadeout::cli
