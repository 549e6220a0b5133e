#include "text.hpp"

#include <fadeout/core/errors.hpp>
#include <fadeout/io/table.hpp>

#include <fmt/core.h>

#include <algorithm>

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

}  // namespace fadeout::io
