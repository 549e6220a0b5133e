#pragma once

#include <fadeout/core/types.hpp>

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace fadeout::io::detail {

/// As a delimiter, any run of spaces and tabs.
constexpr char white_space = ' ';

struct Field {
  /// Trimmed, and without the enclosing quotes. Quotes inside are still doubled.
  std::string_view text;
  bool is_quoted = false;
};

/// One line, or several where a quoted field holds line ends.
struct Record {
  Offset line = 0;
  /// The first line as it stands.
  std::string_view text;
  /// For a comment, the fields of what follows its marker.
  std::vector<Field> fields;
  bool is_comment = false;
  /// A quote is never closed, so the fields mean nothing.
  bool is_broken = false;

  /// The number of fields up to the last that is not empty.
  std::size_t filled() const;

  /// Whether this is a row of `width` cells, perhaps with delimiters after them.
  bool fits(std::size_t width) const { return filled() <= width && width <= fields.size(); }
};

/// Splits text in which every line ends in a line feed. The text outlives the records.
class RecordScanner {
 public:
  /// `line` is the number of the text's first line.
  RecordScanner(std::string_view text, char delimiter, Offset line = 1)
      : rest_(text), delimiter_(delimiter), line_(line) {}

  /// Reads the next record that has a field which is not empty; false at the end.
  bool next(Record& record);

 private:
  void read_record(Record& record);
  Field read_field(Record& record);
  void skip_padding();
  std::size_t field_end(std::size_t from) const;

  std::string_view rest_;
  char delimiter_;
  Offset line_;
};

/// The first records of the text, from which its form is told: a few hundred, besides comments.
std::vector<Record> sample_records(std::string_view text, char delimiter);

/// The field's text with doubled quotes made single.
std::string unquote(const Field& field);

}  // namespace fadeout::io::detail
