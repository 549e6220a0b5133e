#pragma once

#include <string_view>

namespace fadeout::io::detail {

enum class CellKind {
  number,
  empty,
  /// NA, NaN, a spreadsheet's error and the like.
  missing,
  /// Infinite, or beyond the range of a double.
  infinite,
  /// A decimal number with something attached, such as a unit.
  decorated,
  text,
};

enum class DecimalMark { none, point, comma };

struct Cell {
  CellKind kind = CellKind::text;
  double value = 0.0;
  DecimalMark mark = DecimalMark::none;
  /// The mark could also separate thousands, as in 1,234. `value` takes it as the decimal mark.
  bool is_ambiguous = false;
  /// The other mark separates thousands beyond doubt, as in 1,234.5.
  bool is_grouped = false;
};

/// Classifies the trimmed text of a cell, whatever the locale.
Cell parse_cell(std::string_view text);

/// Such as #N/A or #DIV/0!, which are not comments.
bool starts_with_spreadsheet_error(std::string_view text);

/// Whether the text is one or more digits.
bool is_whole_number(std::string_view text);

}  // namespace fadeout::io::detail
