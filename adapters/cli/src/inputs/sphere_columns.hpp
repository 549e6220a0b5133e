#pragma once

#include <fadeout/io/table.hpp>

#include <string>
#include <vector>

namespace fadeout::cli {

/// Moves the coordinates that are named as longitude and latitude to the front, in that order, and
/// adds a note if any moved. Columns with other names keep their order.
void put_longitude_first(const io::Table& table, std::vector<Index>& coordinates,
                         std::vector<std::string>& notes);

}  // namespace fadeout::cli
