#include "gslib.hpp"

#include "cell.hpp"
#include "delimiter.hpp"
#include "text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <set>

namespace fadeout::io::detail {
namespace {

/// Without the empty cells with which a spreadsheet pads it.
std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return trim(line.substr(0, line.find_last_not_of(",; \t") + 1));
}

struct CellCounts {
  std::size_t cells = 0;
  std::size_t numbers = 0;
  std::size_t words = 0;
};

CellCounts count_cells(const Record& record) {
  CellCounts counts{record.filled()};
  for (const Field& field : record.fields) {
    const CellKind kind = parse_cell(field.text).kind;
    counts.numbers += kind == CellKind::number ? 1 : 0;
    counts.words += kind == CellKind::text ? 1 : 0;
  }
  return counts;
}

CellCounts count_cells(std::string_view line, char delimiter) {
  const std::string ended = std::string(line) + '\n';
  Record record;
  return RecordScanner(ended, delimiter).next(record) ? count_cells(record) : CellCounts{};
}

bool is_name_line(std::string_view line) {
  const CellCounts counts = count_cells(line, white_space);
  return !line.empty() && (counts.cells == 0 || counts.numbers < counts.cells);
}

/// The first two lines.
struct GslibHead {
  std::string_view title;
  std::string_view sizes;
  std::size_t columns = 0;
  /// More numbers follow that of the columns.
  bool has_grid = false;
};

std::optional<GslibHead> take_head(std::string_view& text) {
  GslibHead head;
  head.title = take_line(text);
  head.sizes = take_line(text);
  const std::string_view first = head.sizes.substr(0, head.sizes.find_first_of(" \t"));
  if (!is_whole_number(first)) return std::nullopt;
  std::from_chars(first.data(), first.data() + first.size(), head.columns);
  const CellCounts counts = count_cells(head.sizes, white_space);
  if (head.columns == 0 || counts.numbers < counts.cells) return std::nullopt;
  head.has_grid = counts.cells > 1;
  return head;
}

/// Whether the last of the names is rather the header or a row of a plain table.
bool is_plain_table(const GslibHead& head, const std::vector<std::string_view>& names,
                    char delimiter) {
  const CellCounts last = count_cells(names.back(), delimiter);
  if (head.columns == 1) {
    // A header, the value 1, and a cell that is missing or damaged.
    return last.words == 0 || (!head.has_grid && count_cells(head.title, white_space).cells == 1);
  }
  if (last.cells != head.columns) return false;
  return delimiter != white_space ||
         (last.words < last.cells &&
          count_cells(names[names.size() - 2], delimiter).cells == head.columns);
}

/// A tab or two spaces set units or a remark off from a name, unless that leaves two names alike.
std::vector<std::string> without_units(const std::vector<std::string_view>& lines) {
  std::vector<std::string> names;
  names.reserve(lines.size());
  for (const std::string_view line : lines)
    names.emplace_back(trim(line.substr(0, std::min(line.find("  "), line.find('\t')))));
  if (std::set(names.begin(), names.end()).size() == names.size()) return names;
  return {lines.begin(), lines.end()};
}

}  // namespace

std::optional<Layout> gslib_layout(std::string_view text, const std::string& source) {
  const std::optional<GslibHead> head = take_head(text);
  if (!head) return std::nullopt;
  std::vector<std::string_view> names;
  while (names.size() < head->columns) {
    if (!is_name_line(names.emplace_back(take_line(text)))) return std::nullopt;
  }
  const char delimiter = detect_delimiter(text);
  Layout layout;
  // The format is free, so a tab pads a number and never marks an empty cell.
  layout.delimiter = delimiter == '\t' ? white_space : delimiter;
  Record row;
  if (!RecordScanner(text, layout.delimiter).next(row)) return std::nullopt;
  const CellCounts first = count_cells(row);
  if (!row.fits(head->columns) || first.words > 0 || is_plain_table(*head, names, delimiter))
    return std::nullopt;

  layout.names = without_units(names);
  layout.has_header = true;
  layout.first_line = static_cast<Offset>(head->columns) + 3;
  layout.text = text;
  layout.text_line = layout.first_line;
  layout.notes.push_back(fmt::format(
      "{} is read as a GSLIB table, whose rows start on line {}.{}", source, layout.first_line,
      head->has_grid ? " The sizes of the grid on line 2 are not used." : ""));
  return layout;
}

std::string gslib_hint(std::string_view text) {
  const std::optional<GslibHead> head = take_head(text);
  if (!head || head->has_grid || !is_name_line(take_line(text))) return {};
  return fmt::format(
      " (if it is a GSLIB table, line 2 calls for {0} lines of names, and then rows of {0} "
      "numbers)",
      head->columns);
}

}  // namespace fadeout::io::detail
