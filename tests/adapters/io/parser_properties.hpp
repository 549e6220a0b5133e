#pragma once

#include <string_view>

namespace fadeout::test {

/// Gives the bytes to every parser, and returns how many accept them. Throws a std::logic_error if
/// one returns something inconsistent, or refuses without naming the file.
int check_parsers(std::string_view bytes);

}  // namespace fadeout::test
