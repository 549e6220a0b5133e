#include "delimiter.hpp"

#include "cell.hpp"
#include "date.hpp"
#include "records.hpp"
#include "text.hpp"

#include <algorithm>
#include <optional>

namespace fadeout::io::detail {
namespace {

/// The digits in numbers, and in the dates beside them, over the records that the delimiter splits.
Offset score(std::string_view text, char delimiter) {
  Offset digits = 0;
  Offset split = 0;
  Offset unsplit = 0;
  for (const Record& record : sample_records(text, delimiter)) {
    if (record.is_comment) continue;
    Offset digits_here = 0;
    Offset date_digits = 0;
    for (const Field& field : record.fields) {
      const Cell cell = parse_cell(field.text);
      const Offset count = std::count_if(field.text.begin(), field.text.end(), is_digit);
      if (cell.kind == CellKind::text && parse_date(field.text).kind == DateKind::valid)
        date_digits += count;
      // "Site 1,100.5" is a name and a number with a comma between them.
      if (cell.kind != CellKind::number || (cell.is_grouped && delimiter == white_space)) continue;
      digits_here += count;
    }
    if (digits_here == 0) continue;
    if (record.filled() > 1) digits += digits_here + date_digits;
    ++(record.filled() > 1 ? split : unsplit);
  }
  // A title with spaces does not make a single column a table with spaces.
  return split >= unsplit ? digits : 0;
}

/// For a table without numbers.
Offset count_dates(std::string_view text, char delimiter) {
  Offset dates = 0;
  for (const Record& record : sample_records(text, delimiter)) {
    if (record.is_comment) continue;
    for (const Field& field : record.fields) {
      if (parse_cell(field.text).kind == CellKind::number) return 0;
      dates += parse_date(field.text).kind == DateKind::valid ? 1 : 0;
    }
  }
  return dates;
}

/// Of equally good delimiters the first counts. Empty if none scores.
std::optional<char> best_delimiter(std::string_view text, Offset (*rate)(std::string_view, char)) {
  std::optional<char> best;
  Offset best_score = 0;
  for (const char delimiter : {'\t', ';', '|', ',', white_space}) {
    if (const Offset points = rate(text, delimiter); points > best_score) {
      best = delimiter;
      best_score = points;
    }
  }
  return best;
}

}  // namespace

char detect_delimiter(std::string_view text) {
  if (const std::optional<char> delimiter = best_delimiter(text, score)) return *delimiter;
  return best_delimiter(text, count_dates).value_or(',');
}

}  // namespace fadeout::io::detail
