#include "cell.hpp"

#include "text.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <string>
#include <utility>

namespace fadeout::io::detail {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t npos = std::string_view::npos;

std::string_view without_sign(std::string_view text) {
  return text.substr(starts_with(text, "-") || starts_with(text, "+") ? 1 : 0);
}

/// Reads the number at the start of the text, and returns its length.
std::size_t read_prefix(std::string_view text, char decimal_mark, double& value) {
  const std::size_t plus = starts_with(text, "+") && !starts_with(text, "+-") ? 1 : 0;
  const fast_float::parse_options options(fast_float::chars_format::general, decimal_mark);
  const auto result = fast_float::from_chars_advanced(text.data() + plus, text.data() + text.size(),
                                                      value, options);
  if (result.ec == std::errc::invalid_argument) return 0;
  return static_cast<std::size_t>(result.ptr - text.data());
}

bool is_leading_group(std::string_view digits) {
  return digits.size() <= 3 && is_whole_number(digits) && digits.front() != '0';
}

DecimalMark to_mark(char letter) { return letter == '.' ? DecimalMark::point : DecimalMark::comma; }

std::optional<Cell> parse_plain(std::string_view text, char decimal_mark) {
  Cell cell;
  if (read_prefix(text, decimal_mark, cell.value) != text.size()) return std::nullopt;
  if (!std::isfinite(cell.value)) {
    return Cell{std::isnan(cell.value) ? CellKind::missing : CellKind::infinite};
  }
  cell.kind = CellKind::number;
  const std::string_view digits = without_sign(text);
  if (const std::size_t mark = digits.find(decimal_mark); mark != npos) {
    if (decimal_mark == ',' && mark + 1 == digits.size()) return std::nullopt;
    cell.mark = to_mark(decimal_mark);
    cell.is_ambiguous = digits.size() == mark + 4 && is_leading_group(digits.substr(0, mark)) &&
                        is_whole_number(digits.substr(mark + 1));
  }
  return cell;
}

std::optional<Cell> parse_with_either_mark(std::string_view text) {
  const std::optional<Cell> cell = parse_plain(text, '.');
  return cell ? cell : parse_plain(text, ',');
}

/// Such as 1,234.5, 1.234.567 or 1 234,5.
std::optional<Cell> parse_grouped(std::string text) {
  const std::size_t sign = text.size() - without_sign(text).size();
  std::size_t position = text.find_first_of(",. '", sign);
  if (position == npos || !is_leading_group(text.substr(sign, position - sign))) {
    return std::nullopt;
  }
  const char separator = text[position];
  while (position + 3 < text.size() && text[position] == separator &&
         is_whole_number(text.substr(position + 1, 3))) {
    text.erase(position, 1);
    position += 3;
  }
  if (text.find(separator) != npos || is_digit(text[position])) return std::nullopt;
  std::optional<Cell> cell = parse_with_either_mark(text);
  if (!cell) return std::nullopt;
  cell->is_grouped = separator == ',' || separator == '.';
  if (separator == ',') cell->mark = DecimalMark::point;
  if (separator == '.') cell->mark = DecimalMark::comma;
  return cell;
}

/// Respells typographic signs and spaces, and Fortran's exponent letter.
std::string to_plain_spelling(std::string_view text) {
  constexpr std::array<std::pair<std::string_view, char>, 8> spellings = {{{"\u2212", '-'},
                                                                           {"\u2013", '-'},
                                                                           {"\u00A0", ' '},
                                                                           {"\u202F", ' '},
                                                                           {"\u2009", ' '},
                                                                           {"\u2019", '\''},
                                                                           {"D", 'e'},
                                                                           {"d", 'e'}}};
  std::string plain;
  while (!text.empty()) {
    const auto* const match = std::find_if(spellings.begin(), spellings.end(), [&](const auto& s) {
      return starts_with(text, s.first);
    });
    plain.push_back(match != spellings.end() ? match->second : text.front());
    text.remove_prefix(match != spellings.end() ? match->first.size() : 1);
  }
  return plain;
}

bool is_missing(std::string_view text) {
  constexpr std::array words = {"na"sv,    "n/a"sv, "<na>"sv, "null"sv, "none"sv,
                                R"(\N)"sv, "-"sv,   "."sv,    "?"sv,    "missing"sv};
  return starts_with_spreadsheet_error(text) ||
         std::any_of(words.begin(), words.end(),
                     [&](std::string_view word) { return equal_ignoring_case(text, word); });
}

/// Such as 12.5m, $12.50 or [0.5, but not a date or a name such as v1.5.
bool is_decorated(std::string_view text) {
  const std::size_t first = text.find_first_of("0123456789");
  if (first == npos) return false;
  const auto is_letter = [](char letter) { return (letter | 32) >= 'a' && (letter | 32) <= 'z'; };
  if (std::any_of(text.begin(), text.begin() + first, is_letter)) return false;
  text.remove_prefix(first);
  const std::size_t mark = text.find_first_not_of("0123456789");
  if (mark == npos || (text[mark] != '.' && text[mark] != ',')) return false;
  double value = 0.0;
  const std::size_t length = read_prefix(text, text[mark], value);
  return length > mark + 1 && std::none_of(text.begin() + length, text.end(), is_digit);
}

}  // namespace

Cell parse_cell(std::string_view text) {
  if (text.empty()) return {CellKind::empty};
  if (const std::optional<Cell> cell = parse_with_either_mark(text)) return *cell;
  if (is_missing(text)) return {CellKind::missing};
  if (std::none_of(text.begin(), text.end(), is_digit)) return {CellKind::text};
  const std::string plain = to_plain_spelling(text);
  if (const std::optional<Cell> cell = parse_with_either_mark(plain)) return *cell;
  if (const std::optional<Cell> cell = parse_grouped(plain)) return *cell;
  return {is_decorated(text) ? CellKind::decorated : CellKind::text};
}

bool starts_with_spreadsheet_error(std::string_view text) {
  constexpr std::array errors = {"#N/A"sv,  "#DIV/0!"sv, "#VALUE!"sv, "#REF!"sv,
                                 "#NUM!"sv, "#NAME?"sv,  "#NULL!"sv};
  return std::any_of(errors.begin(), errors.end(),
                     [&](std::string_view error) { return starts_with(text, error); });
}

bool is_whole_number(std::string_view text) {
  return !text.empty() && std::all_of(text.begin(), text.end(), is_digit);
}

}  // namespace fadeout::io::detail
