#include "date.hpp"

#include "text.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

namespace fadeout::io::detail {
namespace {

using namespace std::string_view_literals;

/// Outside these years, a text such as 1001-05 is more likely a label than a month.
constexpr int first_year_of_months = 1700;
constexpr int last_year_of_months = 2299;

/// Takes the pieces of a date from the front of a text.
class DateCursor {
 public:
  explicit DateCursor(std::string_view text) : rest_(text) {}

  bool at_end() const { return rest_.empty(); }
  bool at_digit() const { return !rest_.empty() && is_digit(rest_.front()); }

  bool accept(std::string_view word) {
    if (!starts_with(rest_, word)) return false;
    rest_.remove_prefix(word.size());
    return true;
  }

  /// The next letter if it is one of these, and else nothing.
  std::string_view one_of(std::string_view letters) {
    if (rest_.empty() || letters.find(rest_.front()) == std::string_view::npos) return {};
    const std::string_view letter = rest_.substr(0, 1);
    rest_.remove_prefix(1);
    return letter;
  }

  std::optional<int> digits(std::size_t least, std::size_t most) {
    std::size_t count = 0;
    int value = 0;
    for (; count < std::min(most, rest_.size()) && is_digit(rest_[count]); ++count)
      value = 10 * value + (rest_[count] - '0');
    if (count < least) return std::nullopt;
    rest_.remove_prefix(count);
    return value;
  }

  /// The digits after a decimal mark.
  double fraction() {
    constexpr std::size_t nanosecond_digits = 9;
    const std::size_t before = rest_.size();
    const double leading = *digits(0, nanosecond_digits);
    const double value = leading / std::pow(10.0, static_cast<double>(before - rest_.size()));
    while (at_digit()) rest_.remove_prefix(1);
    return value;
  }

 private:
  std::string_view rest_;
};

struct CalendarDay {
  int year = 0;
  int month = 0;
  int day = 1;

  bool exists() const {
    return month >= 1 && month <= 12 && day >= 1 &&
           day <= days_to_month(year + month / 12, month % 12 + 1) - days_to_month(year, month);
  }
};

/// 2024-03-01, 2024/3/1, the month 2024-03, or 20240301 before a time.
std::optional<CalendarDay> read_day(DateCursor& cursor) {
  const std::optional<int> year = cursor.digits(4, 4);
  if (!year) return std::nullopt;
  const std::string_view separator = cursor.one_of("-/.");
  const std::size_t least = separator.empty() ? 2 : 1;
  if (DateCursor rest = cursor;
      separator == "-" && *year >= first_year_of_months && *year <= last_year_of_months) {
    if (const auto month = rest.digits(2, 2); month && rest.at_end()) {
      cursor = rest;
      return CalendarDay{*year, *month};
    }
  }
  const std::optional<int> month = cursor.digits(least, 2);
  if (!month || !cursor.accept(separator)) return std::nullopt;
  const std::optional<int> day = cursor.digits(least, 2);
  if (!day) return std::nullopt;
  return CalendarDay{*year, *month, *day};
}

/// Hours, minutes and seconds, of which the later may be left out.
struct ClockTime {
  std::array<int, 3> parts{};
  double fraction = 0.0;

  double seconds() const { return 3600.0 * parts[0] + 60.0 * parts[1] + parts[2] + fraction; }
  /// A day ends at 24:00, and a minute may have a leap second.
  bool exists() const {
    return parts[1] < 60 && parts[2] <= 60 && (parts[0] < 24 || seconds() == 24 * 3600.0);
  }
};

std::optional<ClockTime> read_clock(DateCursor& cursor) {
  ClockTime time;
  for (std::size_t k = 0; k < time.parts.size(); ++k) {
    if (k > 0 && !cursor.accept(":") && !cursor.at_digit()) return time;
    const std::optional<int> part = cursor.digits(k == 0 ? 1 : 2, 2);
    if (!part) return std::nullopt;
    time.parts[k] = *part;
  }
  if (!cursor.one_of(".,").empty()) time.fraction = cursor.fraction();
  return time;
}

/// The time of day and its zone, as a share of the day in UTC.
Date read_time_of_day(DateCursor& cursor) {
  const std::optional<ClockTime> time = read_clock(cursor);
  if (!time) return {DateKind::foreign};
  cursor.accept(" ");
  bool has_zone = !cursor.one_of("Zz").empty() || cursor.accept("UTC") || cursor.accept("GMT");
  std::optional<ClockTime> offset = ClockTime{};
  const std::string_view sign = cursor.one_of("+-");
  if (!sign.empty()) {
    has_zone = true;
    offset = read_clock(cursor);
  }
  if (!offset || !cursor.at_end()) return {DateKind::foreign};
  if (!time->exists() || !offset->exists()) return {DateKind::impossible};
  const double seconds = time->seconds() + (sign == "-" ? 1 : -1) * offset->seconds();
  return {DateKind::valid, seconds / (24 * 3600.0), has_zone};
}

/// Such as 01/02/2024, 1.2.2024 or 01-02-24, perhaps with a time.
bool ends_with_year(std::string_view text) {
  const std::string_view day = text.substr(0, text.find_first_of(" T"));
  DateCursor cursor(day);
  if (!cursor.digits(1, 2)) return false;
  const std::string_view separator = cursor.one_of("-/.");
  if (separator.empty() || !cursor.digits(1, 2) || !cursor.accept(separator)) return false;
  // Labels such as 3-1-12 are no dates.
  const bool may_be_short = separator == "/" || day.size() == "01.02.24"sv.size();
  return (cursor.digits(4, 4) || (may_be_short && cursor.digits(2, 2))) && cursor.at_end();
}

/// Such as 1 Mar 2024, 01-MAR-24 or March 1, 2024: the name of a month and two numbers.
bool names_month(std::string_view text) {
  constexpr std::array months = {"january"sv,   "february"sv, "march"sv,    "april"sv,
                                 "may"sv,       "june"sv,     "july"sv,     "august"sv,
                                 "september"sv, "october"sv,  "november"sv, "december"sv};
  constexpr std::string_view separators = " ,./-";
  if (text.find_first_of(separators) == text.find_last_of(separators)) return false;
  int numbers = 0;
  bool has_month = false;
  while (!text.empty()) {
    const std::string_view word = text.substr(0, text.find_first_of(separators));
    text.remove_prefix(std::min(word.size() + 1, text.size()));
    if (!word.empty() && is_digit(word.front())) {
      ++numbers;
    } else if (word.size() >= 3 && !has_month) {
      has_month = std::any_of(months.begin(), months.end(), [&](std::string_view month) {
        return equal_ignoring_case(word, month.substr(0, word.size()));
      });
    }
  }
  return has_month && numbers >= 2;
}

}  // namespace

std::int64_t days_to_month(std::int64_t year, int month) {
  // In years that start in March, the leap day is the last of its year. The calendar repeats after
  // 400 of them.
  constexpr std::int64_t days_in_cycle = 146097;
  constexpr std::int64_t days_from_year_zero = 719468;
  const std::int64_t shifted = month <= 2 ? year - 1 : year;
  const std::int64_t in_cycle = (shifted % 400 + 400) % 400;
  const int since_march = (month + 9) % 12;
  return (shifted - in_cycle) / 400 * days_in_cycle + 365 * in_cycle + in_cycle / 4 -
         in_cycle / 100 + (153 * since_march + 2) / 5 - days_from_year_zero;
}

Date parse_date(std::string_view text) {
  if (std::none_of(text.begin(), text.end(), is_digit)) return {};
  DateCursor cursor(text);
  const std::optional<CalendarDay> day = read_day(cursor);
  if (!day) return {ends_with_year(text) || names_month(text) ? DateKind::foreign : DateKind::none};
  Date date{DateKind::valid};
  if (!cursor.at_end()) {
    const std::string_view separator = cursor.one_of("Tt ");
    if (separator.empty() || !cursor.at_digit()) return {};
    // In 2024-03-01 12, the number could belong to the next column.
    if (separator == " " && text.find(':') == std::string_view::npos) return {DateKind::foreign};
    date = read_time_of_day(cursor);
  }
  if (date.kind != DateKind::valid) return date;
  if (!day->exists()) return {DateKind::impossible};
  date.days += static_cast<double>(days_to_month(day->year, day->month) + day->day - 1);
  return date;
}

}  // namespace fadeout::io::detail
