#include "column_builder.hpp"
#include "gslib.hpp"
#include "input.hpp"
#include "layout.hpp"
#include "npy.hpp"
#include "records.hpp"
#include "text.hpp"

#include <fadeout/core/errors.hpp>
#include <fadeout/io/table.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <optional>
#include <utility>

namespace fadeout::io {
namespace {

using detail::Column;
using detail::ColumnBuilder;
using detail::Record;

void check_row(const Record& row, std::size_t width, const std::string& source) {
  if (row.is_broken) {
    throw InputError(fmt::format(
        "{}, line {}: a quote is never closed; close it, and double any quote inside a cell",
        source, row.line));
  }
  if (!row.fits(width)) {
    const std::size_t cells = row.fields.size() < width ? row.fields.size() : row.filled();
    throw InputError(fmt::format(
        "{}, line {}: {} has {} {}, but the table has {} {}; correct the line or start it with #",
        source, row.line, detail::excerpt(row.text), cells, cells == 1 ? "cell" : "cells", width,
        width == 1 ? "column" : "columns"));
  }
}

/// A spreadsheet's totals look like one more row.
void check_last_row(const Record& row, const std::string& source) {
  for (const std::string_view word : {"total", "totals", "grand total", "sum", "mean", "average"}) {
    if (detail::equal_ignoring_case(row.fields[0].text, word)) {
      throw InputError(
          fmt::format("{}, line {}: {} looks like a summary of the rows above; remove or rename it",
                      source, row.line, detail::excerpt(row.fields[0].text)));
    }
  }
}

/// Whether a comment would be a row if its marker were the start of a name, as in "#12,0.5,0.5".
bool could_be_row(const Record& comment, std::size_t width) {
  const auto is_number = [](const detail::Field& field) {
    return detail::parse_cell(field.text).kind == detail::CellKind::number;
  };
  return comment.fits(width) && comment.text.size() > 1 && comment.text[1] != ' ' &&
         std::any_of(comment.fields.begin() + 1, comment.fields.end(), is_number);
}

std::vector<Column> finish_columns(std::vector<ColumnBuilder> builders,
                                   const detail::Layout& layout, const std::string& source) {
  detail::DecimalEvidence evidence;
  evidence.has_semicolons = layout.delimiter == ';';
  for (const ColumnBuilder& builder : builders) builder.testify(evidence);
  const bool has_row_labels = layout.has_header && layout.names[0].empty() &&
                              builders[0].kind() == ColumnKind::numeric &&
                              !builders[0].has_decimal_mark();
  std::vector<Column> columns;
  columns.reserve(builders.size());
  for (std::size_t i = 0; i < builders.size(); ++i) {
    columns.push_back(std::move(builders[i]).finish(layout.names[i], i, evidence, source));
  }
  if (has_row_labels) columns[0].kind = ColumnKind::row_labels;
  return columns;
}

Table read_text_rows(const detail::Layout& layout, const std::string& source) {
  const std::size_t width = layout.names.size();
  std::vector<ColumnBuilder> builders(width);
  std::vector<Offset> lines;
  std::optional<Offset> doubtful_comment;
  Record last_row;
  detail::RecordScanner scanner(layout.text, layout.delimiter, layout.text_line);
  for (Record record; scanner.next(record);) {
    if (record.is_comment) {
      if (!doubtful_comment && could_be_row(record, width)) doubtful_comment = record.line;
    } else if (record.line >= layout.first_line) {
      check_row(record, width, source);
      for (std::size_t i = 0; i < width; ++i) builders[i].add(record.fields[i], record.line);
      lines.push_back(record.line);
      std::swap(last_row, record);
    }
  }

  if (lines.empty()) {
    throw InputError(fmt::format("{} has a header but no rows; add them below it", source));
  }
  check_last_row(last_row, source);
  if (lines.size() > static_cast<std::size_t>(std::numeric_limits<Index>::max())) {
    throw InputError(fmt::format("{} has more than 2^31 - 1 rows; split it", source));
  }
  if (doubtful_comment && builders[0].kind() == ColumnKind::text) {
    throw InputError(fmt::format(
        "{}, line {} could be a comment or a row; put its first cell in quotes, or a space after "
        "the comment sign",
        source, *doubtful_comment));
  }
  return Table({source, static_cast<Index>(lines.size()),
                finish_columns(std::move(builders), layout, source), std::move(lines),
                layout.notes});
}

}  // namespace

Table detail::to_table(const Input& input) {
  const std::string& source = input.source();
  const std::string_view contents = input.contents();
  if (input.format() == Format::npy) return Table(parse_npy(contents, source));
  if (const std::optional<Layout> layout = gslib_layout(contents, source))
    return read_text_rows(*layout, source);
  try {
    return read_text_rows(detect_layout(contents, source), source);
  } catch (const InputError& error) {
    throw InputError(error.what() + gslib_hint(contents));
  }
}

Table parse_table(std::string bytes, const std::string& source) {
  return detail::to_table({std::move(bytes), source, detail::Wanted::table});
}

Table read_table(const std::string& path) {
  return detail::to_table(detail::Input::read(path, detail::Wanted::table));
}

}  // namespace fadeout::io
