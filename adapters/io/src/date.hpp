#pragma once

#include <cstdint>
#include <string_view>

namespace fadeout::io::detail {

enum class DateKind {
  /// Nothing like a date.
  none,
  valid,
  /// Spelled well, but no calendar or clock has it, as 2023-02-29.
  impossible,
  /// A date in a spelling that is not read, as 01/02/2024.
  foreign,
};

struct Date {
  DateKind kind = DateKind::none;
  /// From the start of 1970-01-01, in UTC if there is a zone.
  double days = 0.0;
  bool has_zone = false;
};

/// Reads a date or a time stamp of ISO 8601. Slashes or points may stand for the hyphens, since the
/// order is beyond doubt when the year comes first.
Date parse_date(std::string_view text);

/// From 1970-01-01 to the first day of a month, which counts from 1, in the Gregorian calendar.
std::int64_t days_to_month(std::int64_t year, int month);

}  // namespace fadeout::io::detail
