#include <fadeout/core/errors.hpp>
#include <fadeout/io/detail/csv.hpp>

#include <fmt/compile.h>
#include <fmt/format.h>

#include <string_view>

namespace fadeout::io {
namespace {

std::string header_cell(const std::string& name) {
  const bool is_formula = name.find_first_of("=+-@\t\r") == 0;
  // Besides what CSV demands, quote what a reader could take for another delimiter or a comment.
  const bool needs_quotes =
      name.empty() || name.find_first_of(",\"\r\n\t ;|#%/") != std::string::npos;
  std::string cell = is_formula ? "'" : "";
  for (const char letter : name) cell.append(letter == '"' ? 2 : 1, letter);
  return needs_quotes ? '"' + cell + '"' : cell;
}

}  // namespace

void write_csv(OutputFile& file, const std::vector<std::string>& names, ConstMatrixRef values) {
  if (names.empty() || static_cast<Index>(names.size()) != values.columns()) {
    throw InputError(fmt::format("a table has {} columns and {} names; give one name a column",
                                 values.columns(), names.size()));
  }
  const auto separator_after = [&](Index column) {
    return column + 1 < values.columns() ? ',' : '\n';
  };
  for (Index column = 0; column < values.columns(); ++column) {
    file.write(header_cell(names[column]) + separator_after(column));
  }
  fmt::memory_buffer line;
  for (Index row = 0; row < values.rows(); ++row) {
    line.clear();
    for (Index column = 0; column < values.columns(); ++column) {
      fmt::format_to(fmt::appender(line), FMT_COMPILE("{:.17g}{}"), values(row, column),
                     separator_after(column));
    }
    file.write({line.data(), line.size()});
  }
}

}  // namespace fadeout::io
