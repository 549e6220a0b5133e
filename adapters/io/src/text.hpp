#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace fadeout::io::detail {

inline constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";

/// Empty if the bytes are not valid in the encoding.
std::optional<std::string> to_utf8(std::string& bytes, const char* encoding);

/// As UTF-8. Bytes that are not that already are taken as Windows-1252, which can change names but
/// never numbers.
std::string decode_narrow(std::string bytes);

inline bool starts_with(std::string_view text, std::string_view prefix) {
  return text.substr(0, prefix.size()) == prefix;
}

inline bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

/// Without white space at either end, including the no-break and zero-width kinds.
std::string_view trim(std::string_view text);

/// Compares the letters of ASCII and Latin-1 without regard to case.
bool equal_ignoring_case(std::string_view left, std::string_view right);

/// With spaces in place of line ends and other control characters.
std::string on_one_line(std::string_view text);

/// In quotes, on one line and of bounded length, for messages.
std::string excerpt(std::string_view text);

/// Such as "column 2 ('y')", for messages. `position` counts from 0.
std::string describe_column(std::size_t position, std::string_view name);

}  // namespace fadeout::io::detail
