#include "layout.hpp"

#include "cell.hpp"
#include "date.hpp"
#include "delimiter.hpp"
#include "text.hpp"

#include <fadeout/core/errors.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <optional>

namespace fadeout::io::detail {
namespace {

using Records = std::vector<const Record*>;

bool is_numeric(const Field& field) {
  const CellKind kind = parse_cell(field.text).kind;
  return kind != CellKind::text && kind != CellKind::empty;
}

bool starts_like_number(const Field& field) {
  const std::size_t first = field.text.find_first_not_of("+-.");
  return is_numeric(field) || (first < field.text.size() && is_digit(field.text[first]));
}

/// The form that most rows of the sample have.
struct Body {
  Records rows;
  std::size_t width = 0;
  std::vector<bool> is_numeric;
  /// The header may lack a cell for the first column.
  bool has_row_names = false;

  bool holds_numbers(std::size_t column) const { return column < width && is_numeric[column]; }
};

/// R's write.table quotes its row names, or else numbers rows from 1 in a file with spaces or tabs.
bool has_row_names(const Records& rows, char delimiter) {
  int number = 0;
  return std::all_of(rows.begin(), rows.end(), [&](const Record* row) {
    const Field& first = row->fields[0];
    if (first.is_quoted) return is_whole_number(first.text) || !is_numeric(first);
    return (delimiter == white_space || delimiter == '\t') &&
           first.text == std::to_string(++number);
  });
}

Body find_body(const Records& records, char delimiter) {
  std::map<std::size_t, Records> by_width;
  Body body;
  std::size_t common = 0;
  for (const Record* record : records) {
    if (std::none_of(record->fields.begin(), record->fields.end(), is_numeric)) continue;
    Records& alike = by_width[record->fields.size()];
    alike.push_back(record);
    if (alike.size() > by_width[common].size()) common = record->fields.size();
  }
  body.rows = by_width[common];
  body.has_row_names = has_row_names(body.rows, delimiter);
  body.is_numeric.resize(common);
  for (const Record* row : body.rows) {
    body.width = std::max(body.width, row->filled());
    for (std::size_t column = 0; column < common; ++column) {
      if (is_numeric(row->fields[column])) body.is_numeric[column] = true;
    }
  }
  return body;
}

bool is_clean_row(const Record& record, const Body& body) {
  if (!record.fits(body.width)) return false;
  for (std::size_t column = 0; column < body.width; ++column) {
    if (body.holds_numbers(column) && !is_numeric(record.fields[column])) return false;
  }
  return true;
}

/// Whether the fields from `first` on read 0, 1, 2, ..., as pandas names the columns of an array.
bool counts_columns(const Record& record, std::size_t first) {
  for (std::size_t column = first; column < record.fields.size(); ++column) {
    if (record.fields[column].text != std::to_string(column - first)) return false;
  }
  return record.fields.size() > first + 1;
}

/// The column that the record's first field names, if the record can be the header.
std::optional<std::size_t> header_offset(const Record& record, const Body& body) {
  if (record.fields[0].text.empty() && record.fits(body.width) && counts_columns(record, 1)) {
    return 0;
  }
  const std::size_t offset = record.filled() + 1 == body.width && body.has_row_names ? 1 : 0;
  const std::size_t width = record.filled() + offset;
  if (width < body.width || width > body.is_numeric.size()) return std::nullopt;
  int names = 0;
  int years = 0;
  for (std::size_t column = offset; column < width; ++column) {
    const Field& field = record.fields[column - offset];
    if (!body.holds_numbers(column) || field.text.empty()) continue;
    const CellKind kind = parse_cell(field.text).kind;
    if (kind == CellKind::number && !is_whole_number(field.text)) return std::nullopt;
    years += kind == CellKind::number ? 1 : 0;
    names += starts_like_number(field) ? 0 : 1;
  }
  // "lon,lat,2020" is a header, but "oops,2" is a damaged row.
  if (names < (years > 0 ? 2 : 1)) return std::nullopt;
  return offset;
}

void take_names(const Record& header, std::size_t offset, Layout& layout) {
  layout.has_header = true;
  layout.names.assign(offset, "");
  for (std::size_t i = 0; i < header.filled(); ++i) {
    layout.names.push_back(unquote(header.fields[i]));
  }
}

/// Whether a line above the rows can be skipped without losing one of them.
bool is_title(const Record& record, const Body& body) {
  if (record.filled() == 1 && body.width > 1) return !is_numeric(record.fields[0]);
  if (starts_like_number(record.fields[0])) return false;
  const auto numbers = std::count_if(record.fields.begin(), record.fields.end(), is_numeric);
  return numbers == 0 || (!record.fits(body.width) && numbers == 1);
}

/// The position of the header among the records above the first clean row. Of two candidates of one
/// width on adjacent lines the first is taken, since the second may be a damaged row.
std::optional<std::size_t> find_header(const Records& records, const Body& body) {
  std::optional<std::size_t> header;
  for (std::size_t i = 0; i < records.size() && !is_clean_row(*records[i], body); ++i) {
    const Record& record = *records[i];
    if (header_offset(record, body)) {
      if (!header || record.line > records[i - 1]->line + 1 ||
          record.filled() > records[*header]->filled()) {
        header = i;
      }
    } else if (header || (record.fits(body.width) && starts_like_number(record.fields[0]))) {
      break;
    }
  }
  return header;
}

/// Refuses a title that could as well be a header which does not match the rows.
void check_title(const Record& title, const Body& body, char delimiter, const std::string& source) {
  const auto is_one_number = [](const Record* row) {
    return parse_cell(trim(row->text)).kind == CellKind::number;
  };
  if (delimiter == ',' && body.width == 2 &&
      std::all_of(body.rows.begin(), body.rows.end(), is_one_number)) {
    throw InputError(fmt::format(
        "{}, line {}: {} could be two columns or one number with a decimal comma; name both "
        "columns in the header, or save the file with decimal points",
        source, body.rows[0]->line, excerpt(body.rows[0]->text)));
  }
  if (delimiter != white_space && title.filled() > 1) {
    throw InputError(fmt::format(
        "{}, line {}: the header has {} names, but line {} has {} cells; give each column one "
        "name, or start a title with #",
        source, title.line, title.filled(), body.rows[0]->line, body.width));
  }
}

/// NumPy and gnuplot put the header in a comment just above the rows.
void take_commented_header(const std::vector<Record>& sample, const Body& body, Layout& layout) {
  for (const Record& record : sample) {
    if (record.is_comment && record.line + 1 == layout.first_line &&
        record.filled() == body.width && header_offset(record, body)) {
      take_names(record, 0, layout);
    }
  }
}

/// In a table without a number, such as a list of times to predict at, the dates mark the rows.
void let_dates_stand_for_numbers(std::vector<Record>& sample) {
  const auto is_date = [](const Field& field) {
    return parse_date(field.text).kind != DateKind::none;
  };
  const auto has_number = [](const Record& record) {
    return !record.is_comment &&
           std::any_of(record.fields.begin(), record.fields.end(), [](const Field& field) {
             return parse_cell(field.text).kind == CellKind::number;
           });
  };
  if (std::any_of(sample.begin(), sample.end(), has_number)) return;
  for (Record& record : sample)
    std::replace_if(record.fields.begin(), record.fields.end(), is_date, Field{"0.5"});
}

}  // namespace

Layout detect_layout(std::string_view text, const std::string& source) {
  const char delimiter = detect_delimiter(text);
  std::vector<Record> sample = sample_records(text, delimiter);
  let_dates_stand_for_numbers(sample);
  Records records;
  for (const Record& record : sample) {
    if (!record.is_comment) records.push_back(&record);
  }
  const Body body = find_body(records, delimiter);
  if (body.rows.empty()) {
    throw InputError(fmt::format(
        "{} has no rows of numbers; give one row a line, with commas, semicolons, tabs or spaces "
        "between its cells",
        source));
  }

  Layout layout;
  layout.text = text;
  layout.delimiter = delimiter;
  layout.names.resize(body.width);
  std::size_t titles = 0;
  if (const std::optional<std::size_t> header = find_header(records, body)) {
    titles = *header;
    take_names(*records[titles], *header_offset(*records[titles], body), layout);
    layout.first_line = records[titles]->line + 1;
  } else {
    while (records[titles] != body.rows[0] && is_title(*records[titles], body)) ++titles;
    if (titles > 0) check_title(*records[titles - 1], body, delimiter, source);
    layout.first_line = records[titles]->line;
    take_commented_header(sample, body, layout);
    if (!layout.has_header && counts_columns(*records[titles], 0)) {
      layout.notes.push_back(fmt::format("Line {} of {}, {}, is read as a row, not as a header.",
                                         layout.first_line, source,
                                         excerpt(records[titles]->text)));
    }
  }
  if (titles > 0) {
    layout.notes.push_back(fmt::format("The text up to line {} of {} is skipped as a title.",
                                       records[titles - 1]->line, source));
  }
  return layout;
}

}  // namespace fadeout::io::detail
