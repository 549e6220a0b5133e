#pragma once

#include <algorithm>
#include <cctype>
#include <string_view>

namespace fadeout::trilinos::detail {

constexpr const char* our_name = "FADEOUT";

/// Ifpack2 and Amesos2 take names in any case.
inline bool is_name(std::string_view name, std::string_view upper_case) {
  return std::equal(name.begin(), name.end(), upper_case.begin(), upper_case.end(),
                    [](unsigned char given, char wanted) { return std::toupper(given) == wanted; });
}

inline bool is_ours(std::string_view name) { return is_name(name, our_name); }

}  // namespace fadeout::trilinos::detail
