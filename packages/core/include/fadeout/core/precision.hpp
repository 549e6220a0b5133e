#pragma once

#include <string_view>

namespace fadeout {

/// How a factor's entries are stored. Arithmetic is in double precision, except that ichol of a
/// kernel matrix computes in single precision when that is asked for and its pivots allow it.
enum class Precision { automatic, single_precision, double_precision };

/// "auto", "single" or "double", and the inverse, which throws an InputError on any other name.
std::string_view to_string(Precision precision);
Precision parse_precision(std::string_view name);

}  // namespace fadeout
