#include "column_notes.hpp"

#include <fadeout/io/detail/missing_codes.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace fadeout::cli {
namespace {

/// The digits of a year, a month and a day, in the years that measurements are from.
bool spells_date(double value) {
  constexpr double earliest = 18000101.0;
  constexpr double latest = 21001231.0;
  if (value < earliest || value > latest || value != std::floor(value)) return false;
  const int month = static_cast<int>(value) / 100 % 100;
  const int day = static_cast<int>(value) % 100;
  return month >= 1 && month <= 12 && day >= 1 && day <= 31;
}

}  // namespace

void note_missing_codes(const io::Table& table, Index column, const std::vector<Index>& rows,
                        const std::vector<double>& values, std::vector<std::string>& notes) {
  if (table.kind(column) != io::ColumnKind::numeric) return;
  for (const io::SuspectedCode& suspect : io::suspected_missing_codes(values)) {
    notes.push_back(fmt::format(
        "Column '{0}' of {1} holds {2} in {3} of its rows, the first on {4}. That is far from its "
        "other values, and is used as a number; if it marks a missing value, give --missing {2}.",
        table.label(column), table.source(), suspect.code, suspect.count,
        table.place(rows[suspect.first])));
  }
}

void note_dates(const io::Table& table, Index column, std::vector<std::string>& notes) {
  const std::vector<double>& values = table.numbers_with_gaps(column);
  const auto could_be_date = [](double value) { return std::isnan(value) || spells_date(value); };
  if (table.kind(column) == io::ColumnKind::date) {
    notes.push_back(fmt::format("The dates of column '{}' are counted in days from 1970-01-01.",
                                table.label(column)));
  } else if (std::all_of(values.begin(), values.end(), could_be_date)) {
    notes.push_back(fmt::format(
        "Column '{}' looks like dates, but is used as plain numbers; write them as 2024-12-31 to "
        "have them counted in days.",
        table.label(column)));
  }
}

}  // namespace fadeout::cli
