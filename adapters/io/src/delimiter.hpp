#pragma once

#include <string_view>

namespace fadeout::io::detail {

/// The one of tab, semicolon, bar, comma and white space that leaves the most digits inside valid
/// numbers. So "1,5;2,5" has semicolons and decimal commas, and "1,5" two columns.
char detect_delimiter(std::string_view text);

}  // namespace fadeout::io::detail
