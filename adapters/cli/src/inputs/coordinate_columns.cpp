#include "coordinate_columns.hpp"

#include <fadeout/core/errors.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace fadeout::cli {
namespace {

const std::vector<double>& numbers_or_suggest_coords(const io::Table& table, Index column,
                                                     bool with_gaps = true) {
  try {
    return with_gaps ? table.numbers_with_gaps(column) : table.numbers(column);
  } catch (const InputError& error) {
    throw InputError(fmt::format(
        "{} (if the column is no coordinate, name those that are with --coords)", error.what()));
  }
}

bool counts_rows(const std::vector<double>& values) {
  const auto skips = [](double left, double right) { return right != left + 1.0; };
  return values.size() > 3 && (values[0] == 0.0 || values[0] == 1.0) &&
         std::adjacent_find(values.begin(), values.end(), skips) == values.end();
}

bool is_whole(const std::vector<double>& values) {
  return std::none_of(values.begin(), values.end(), [](double x) { return x > std::floor(x); });
}

/// Beside measured coordinates, whole numbers are often labels or a spreadsheet's dates.
void note_doubtful_coordinates(const io::Table& table, const std::vector<Index>& columns,
                               std::vector<std::string>& notes) {
  const bool has_fractions = std::any_of(columns.begin(), columns.end(), [&](Index column) {
    return !is_whole(numbers_or_suggest_coords(table, column));
  });
  for (const Index column : columns) {
    const std::vector<double>& values = numbers_or_suggest_coords(table, column);
    const bool counts = counts_rows(values);
    if (!counts && !(has_fractions && is_whole(values))) continue;
    notes.push_back(
        fmt::format("Column '{}' {} and is used as a coordinate; --coords can leave it out.",
                    table.label(column), counts ? "counts the rows" : "holds only whole numbers"));
  }
}

}  // namespace

bool has_header(const io::Table& table) {
  for (Index column = 0; column < table.columns(); ++column) {
    if (table.label(column) != std::to_string(column + 1)) return true;
  }
  return false;
}

std::vector<Index> named_coordinates(const io::Table& table,
                                     const std::vector<std::string>& names) {
  std::vector<Index> columns;
  for (const std::string& name : names) {
    const Index column = table.find(name);
    if (std::find(columns.begin(), columns.end(), column) != columns.end()) {
      throw InputError(
          fmt::format("--coords lists column '{}' twice; list it once", table.label(column)));
    }
    columns.push_back(column);
  }
  return columns;
}

std::vector<Index> default_coordinates(const io::Table& table, const std::vector<Index>& values,
                                       std::vector<std::string>& notes) {
  std::vector<Index> columns;
  for (Index column = 0; column < table.columns(); ++column) {
    if (std::find(values.begin(), values.end(), column) != values.end()) continue;
    const auto note = [&](std::string_view remark) {
      notes.push_back(fmt::format("Column '{}' {}.", table.label(column), remark));
    };
    switch (table.kind(column)) {
      case io::ColumnKind::numeric:
        columns.push_back(column);
        break;
      case io::ColumnKind::text:
        note("holds text and is not used");
        break;
      case io::ColumnKind::date:
        note("holds dates and is not used; --coords can take it as a coordinate in days");
        break;
      case io::ColumnKind::empty:
        note("is empty and is not used");
        break;
      case io::ColumnKind::row_labels:
        note("has no name, is taken for row numbers and is not used");
        break;
    }
  }
  if (columns.empty()) {
    throw InputError(fmt::format(
        "{} has no numeric column left for coordinates; add one, or name them with --coords",
        table.source()));
  }
  note_doubtful_coordinates(table, columns, notes);
  return columns;
}

void require_whole_coordinates(const io::Table& table, const std::vector<Index>& columns) {
  for (const Index column : columns) numbers_or_suggest_coords(table, column, false);
}

std::optional<Index> find_if_there(const io::Table& table, const std::string& name) {
  try {
    return table.find(name);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

std::vector<std::string> labels_of(const io::Table& table, const std::vector<Index>& columns) {
  std::vector<std::string> labels(columns.size());
  std::transform(columns.begin(), columns.end(), labels.begin(),
                 [&](Index column) { return table.label(column); });
  return labels;
}

std::string quoted_list(const std::vector<std::string>& names) {
  constexpr std::size_t most_shown = 20;
  std::string list;
  for (std::size_t k = 0; k < std::min(names.size(), most_shown); ++k)
    list += fmt::format("{}'{}'", k > 0 ? ", " : "", names[k]);
  if (names.size() > most_shown) list += fmt::format(" and {} more", names.size() - most_shown);
  return list;
}

}  // namespace fadeout::cli
