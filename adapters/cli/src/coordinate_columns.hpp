#pragma once

#include <fadeout/io/table.hpp>

#include <string>
#include <vector>

namespace fadeout::cli {

/// The columns that --coords lists, in its order.
std::vector<Index> named_coordinates(const io::Table& table, const std::vector<std::string>& names);

/// Every numeric column but those of the values. Adds a note for each choice that could surprise.
std::vector<Index> default_coordinates(const io::Table& table, const std::vector<Index>& values,
                                       std::vector<std::string>& notes);

}  // namespace fadeout::cli
