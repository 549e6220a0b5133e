#pragma once

#include <fadeout/core/types.hpp>

#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace fadeout::io {

enum class ColumnKind {
  /// Meant to hold numbers, although some of its cells may not.
  numeric,
  /// No cell is a number, and most are not dates.
  text,
  /// Every cell is empty.
  empty,
  /// The unnamed first column in which R and pandas number the rows.
  row_labels,
  /// Dates or time stamps. Their numbers count days from the start of 1970-01-01.
  date,
};

namespace detail {

struct Column {
  /// Empty where the file gives none.
  std::string name;
  ColumnKind kind = ColumnKind::numeric;
  /// One number for each row, NaN where it is missing, unless there is a defect.
  std::vector<double> values;
  /// Why the column cannot be used as numbers, with the file, line and remedy; else empty.
  std::string defect;
  /// The same for its first missing value.
  std::string gap;
  /// Where no cell is a number or a date, the text of each with a zero byte after it.
  std::string texts = {};
  bool has_time_zones = false;
};

struct TableContents {
  std::string source;
  Index rows = 0;
  std::vector<Column> columns;
  /// The line on which each row starts. Empty for an array.
  std::vector<Offset> lines = {};
  std::vector<std::string> notes = {};
};

}  // namespace detail

/// The rows of a file. A bad cell is an error only once its column is asked for, so columns
/// that nobody uses may hold anything.
class Table {
 public:
  explicit Table(detail::TableContents contents) : contents_(std::move(contents)) {}

  /// The name of the file, for messages.
  const std::string& source() const { return contents_.source; }

  Index rows() const { return contents_.rows; }
  Index columns() const { return static_cast<Index>(contents_.columns.size()); }

  /// Where a row stands, for messages: "line 7" of a text, or "row 5" of an array. Both count
  /// from 1.
  std::string place(Index row) const;

  ColumnKind kind(Index column) const { return contents_.columns.at(column).kind; }

  /// The column's name, or its number counted from 1 where it has none.
  std::string label(Index column) const;

  /// The column with this name, else this name in another case, else this number counted from 1.
  /// None, or more than one, is an InputError.
  Index find(std::string_view name_or_number) const;

  /// An InputError that names the line unless every cell of the column is a finite number.
  const std::vector<double>& numbers(Index column) const;

  /// The same, but a cell that is empty or marked as missing gives NaN.
  const std::vector<double>& numbers_with_gaps(Index column) const;

  /// The text of each cell of a column without numbers or dates, on one line. It is empty where the
  /// cell is missing; "none" is a word like any other. Any other column is an InputError.
  std::vector<std::string> texts(Index column) const;

  /// Whether the column holds time stamps with zones. They are counted in UTC.
  bool has_time_zones(Index column) const { return contents_.columns.at(column).has_time_zones; }

  /// Makes the cells of numeric columns that hold one of these codes, such as -9999, missing.
  void declare_missing(const std::vector<double>& codes);

  /// One sentence for each guess about the file that its owner should know of.
  const std::vector<std::string>& notes() const { return contents_.notes; }

 private:
  detail::TableContents contents_;
};

/// Reads a table with at least one row from a file or a pipe: text, a GSLIB table, or a NumPy
/// array. The encoding, delimiter, decimal mark and header are detected; what cannot be read beyond
/// doubt is an InputError.
Table read_table(const std::string& path);

/// The same for a file's contents. `source` names it in messages.
Table parse_table(std::string bytes, const std::string& source);

}  // namespace fadeout::io
