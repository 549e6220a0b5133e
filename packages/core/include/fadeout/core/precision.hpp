#pragma once

#include <string_view>

namespace fadeout {

/// How a factor's entries are stored. Arithmetic is always in double precision.
enum class Precision { automatic, single_precision, double_precision };

/// "auto", "single" or "double", and the inverse, which throws an InputError on any other name.
std::string_view to_string(Precision precision);
Precision parse_precision(std::string_view name);

}  // namespace fadeout
