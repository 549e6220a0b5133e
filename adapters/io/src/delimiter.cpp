#include "delimiter.hpp"

#include "cell.hpp"
#include "records.hpp"
#include "text.hpp"

#include <algorithm>

namespace fadeout::io::detail {
namespace {

/// The digits in numbers, over the records that the delimiter splits.
Offset score(std::string_view text, char delimiter) {
  Offset digits = 0;
  Offset split = 0;
  Offset unsplit = 0;
  for (const Record& record : sample_records(text, delimiter)) {
    if (record.is_comment) continue;
    Offset digits_here = 0;
    for (const Field& field : record.fields) {
      const Cell cell = parse_cell(field.text);
      // "Site 1,100.5" is a name and a number with a comma between them.
      if (cell.kind != CellKind::number || (cell.is_grouped && delimiter == white_space)) continue;
      digits_here += std::count_if(field.text.begin(), field.text.end(), is_digit);
    }
    if (digits_here == 0) continue;
    if (record.filled() > 1) digits += digits_here;
    ++(record.filled() > 1 ? split : unsplit);
  }
  // A title with spaces does not make a single column a table with spaces.
  return split >= unsplit ? digits : 0;
}

}  // namespace

char detect_delimiter(std::string_view text) {
  char best = ',';
  Offset best_score = 0;
  for (const char delimiter : {'\t', ';', '|', ',', white_space}) {
    if (const Offset digits = score(text, delimiter); digits > best_score) {
      best = delimiter;
      best_score = digits;
    }
  }
  return best;
}

}  // namespace fadeout::io::detail
