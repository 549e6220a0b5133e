#include "cell.hpp"
#include "text.hpp"

#include <fadeout/core/errors.hpp>
#include <fadeout/io/detail/missing_codes.hpp>
#include <fadeout/io/table.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace fadeout::io {
namespace {

using detail::Column;

std::string list_choices(const std::vector<Column>& columns) {
  constexpr std::size_t most = 12;
  std::string names;
  for (std::size_t i = 0; i < std::min(columns.size(), most); ++i) {
    if (!columns[i].name.empty()) names += detail::excerpt(columns[i].name) + ", ";
  }
  if (names.empty()) {
    return fmt::format("it has no header, so use a number from 1 to {}", columns.size());
  }
  return fmt::format("use {}{}or a number from 1 to {}", names,
                     columns.size() > most ? "..., " : "", columns.size());
}

/// Among words, "none" is a level such as that of a treatment.
bool is_missing_word(std::string_view text) {
  return detail::parse_cell(text).kind == detail::CellKind::missing &&
         !detail::equal_ignoring_case(text, "none");
}

}  // namespace

std::string Table::place(Index row) const {
  return contents_.lines.empty() ? fmt::format("row {}", row + 1)
                                 : fmt::format("line {}", contents_.lines.at(row));
}

std::string Table::label(Index column) const {
  const std::string& name = contents_.columns.at(column).name;
  return name.empty() ? std::to_string(column + 1) : name;
}

Index Table::find(std::string_view name_or_number) const {
  const std::string_view wanted = detail::trim(name_or_number);
  std::vector<Index> exact;
  std::vector<Index> other_case;
  std::vector<Index> numbered;
  for (Index column = 0; column < columns() && !wanted.empty(); ++column) {
    const std::string& name = contents_.columns[column].name;
    if (name == wanted) exact.push_back(column);
    if (detail::equal_ignoring_case(name, wanted)) other_case.push_back(column);
    if (std::to_string(column + 1) == wanted) numbered.push_back(column);
  }
  for (const std::vector<Index>* matches : {&exact, &other_case, &numbered}) {
    if (matches->size() == 1) return matches->front();
    if (matches->size() > 1) {
      throw InputError(fmt::format("columns {} and {} of {} are both called {}; use a number",
                                   (*matches)[0] + 1, (*matches)[1] + 1, contents_.source,
                                   detail::excerpt(wanted)));
    }
  }
  throw InputError(fmt::format("{} has no column {}; {}", contents_.source, detail::excerpt(wanted),
                               list_choices(contents_.columns)));
}

const std::vector<double>& Table::numbers(Index column) const {
  if (!contents_.columns.at(column).gap.empty()) throw InputError(contents_.columns[column].gap);
  return numbers_with_gaps(column);
}

const std::vector<double>& Table::numbers_with_gaps(Index column) const {
  const Column& chosen = contents_.columns.at(column);
  if (!chosen.defect.empty()) throw InputError(chosen.defect);
  return chosen.values;
}

std::vector<std::string> Table::texts(Index column) const {
  std::string_view rest = contents_.columns.at(column).texts;
  if (rest.empty()) {
    throw InputError(fmt::format("column {} of {} does not hold text alone; choose another",
                                 detail::excerpt(label(column)), contents_.source));
  }
  std::vector<std::string> cells(rows());
  for (std::string& cell : cells) {
    const std::string_view text = rest.substr(0, rest.find('\0'));
    rest.remove_prefix(text.size() + 1);
    if (!is_missing_word(text)) cell = detail::on_one_line(detail::trim(text));
  }
  return cells;
}

void Table::declare_missing(const std::vector<double>& codes) {
  for (Index index = 0; index < columns(); ++index) {
    Column& column = contents_.columns[index];
    if (column.kind != ColumnKind::numeric || !column.defect.empty()) continue;
    for (Index row = 0; row < rows(); ++row) {
      double& value = column.values[row];
      const auto matches = [&](double code) { return is_missing_code(value, code); };
      if (std::none_of(codes.begin(), codes.end(), matches)) continue;
      if (column.gap.empty()) {
        column.gap =
            fmt::format("{}, {}, {}: {} is declared a missing value; correct it or remove the row",
                        source(), place(row), detail::describe_column(index, column.name), value);
      }
      value = std::nan("");
    }
  }
}

}  // namespace fadeout::io
