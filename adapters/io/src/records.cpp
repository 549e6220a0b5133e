#include "records.hpp"

#include "cell.hpp"
#include "text.hpp"

#include <algorithm>

namespace fadeout::io::detail {
namespace {

/// The length of what marks the line as a comment, with the padding before it; else 0.
std::size_t comment_marker(std::string_view line, char delimiter) {
  const std::size_t first = line.find_first_not_of(delimiter == '\t' ? " " : " \t");
  if (first == std::string_view::npos) return 0;
  const std::string_view start = line.substr(first);
  // Excel's hint about the delimiter.
  if (starts_with(start, "sep=") && start.size() == 5) return line.size();
  if (start[0] != '#' && start[0] != '%' && !starts_with(start, "//")) return 0;
  if (starts_with_spreadsheet_error(start)) return 0;
  return std::min(line.find_first_not_of(start[0], first), line.size());
}

/// The position of the quote that closes the one at the start of the text.
std::size_t closing_quote(std::string_view text) {
  std::size_t quote = text.find('"', 1);
  while (quote != std::string_view::npos && text[quote + 1] == '"')
    quote = text.find('"', quote + 2);
  return quote;
}

}  // namespace

std::size_t Record::filled() const {
  std::size_t count = fields.size();
  while (count > 0 && fields[count - 1].text.empty()) --count;
  return count;
}

bool RecordScanner::next(Record& record) {
  while (!rest_.empty()) {
    read_record(record);
    if (record.filled() > 0) return true;
  }
  return false;
}

void RecordScanner::read_record(Record& record) {
  record.line = line_;
  record.text = rest_.substr(0, rest_.find('\n'));
  record.fields.clear();
  record.is_broken = false;
  const std::size_t marker = comment_marker(record.text, delimiter_);
  record.is_comment = marker > 0;
  rest_.remove_prefix(marker);
  for (bool is_last = false; !is_last;) {
    record.fields.push_back(read_field(record));
    if (delimiter_ == white_space) skip_padding();
    is_last = rest_.front() == '\n';
    if (is_last || delimiter_ != white_space) rest_.remove_prefix(1);
  }
  ++line_;
}

Field RecordScanner::read_field(Record& record) {
  skip_padding();
  if (rest_.front() == '"') {
    // A quote in a comment must not swallow the lines below.
    const std::size_t quote =
        closing_quote(record.is_comment ? rest_.substr(0, rest_.find('\n') + 1) : rest_);
    const std::string_view inside =
        rest_.substr(1, quote == std::string_view::npos ? 0 : quote - 1);
    const auto line_ends = std::count(inside.begin(), inside.end(), '\n');
    if (quote != std::string_view::npos) {
      const std::size_t end = field_end(quote + 1);
      if (trim(rest_.substr(quote + 1, end - quote - 1)).empty()) {
        rest_.remove_prefix(end);
        line_ += line_ends;
        return {trim(inside), true};
      }
    }
    record.is_broken = record.is_broken || quote == std::string_view::npos || line_ends > 0;
  }
  const std::string_view text = rest_.substr(0, field_end(0));
  rest_.remove_prefix(text.size());
  return {trim(text), false};
}

void RecordScanner::skip_padding() {
  while (rest_.front() == ' ' || (rest_.front() == '\t' && delimiter_ != '\t')) {
    rest_.remove_prefix(1);
  }
}

std::size_t RecordScanner::field_end(std::size_t from) const {
  const char other = delimiter_ == white_space ? '\t' : delimiter_;
  while (rest_[from] != '\n' && rest_[from] != delimiter_ && rest_[from] != other) ++from;
  return from;
}

std::vector<Record> sample_records(std::string_view text, char delimiter) {
  constexpr int most = 400;
  std::vector<Record> sample;
  RecordScanner scanner(text, delimiter);
  Record record;
  for (int count = 0; count < most && scanner.next(record);) {
    // Of a run of comments only the last can be a header.
    if (record.is_comment && !sample.empty() && sample.back().is_comment) sample.pop_back();
    sample.push_back(record);
    count += record.is_comment ? 0 : 1;
  }
  return sample;
}

std::string unquote(const Field& field) {
  std::string text;
  for (std::size_t i = 0; i < field.text.size(); ++i) {
    text.push_back(field.text[i]);
    if (field.is_quoted && field.text[i] == '"') ++i;
  }
  return text;
}

}  // namespace fadeout::io::detail
