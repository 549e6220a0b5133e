#pragma once

// Notes on numbers that may not mean what they seem to.

#include <fadeout/io/table.hpp>

#include <string>
#include <vector>

namespace fadeout::cli {

/// One for each code such as -9999 that stands apart among `values`, which are the cells of `rows`.
void note_missing_codes(const io::Table& table, Index column, const std::vector<Index>& rows,
                        const std::vector<double>& values, std::vector<std::string>& notes);

/// Gives the unit of a column of dates, and warns of numbers such as 20240301.
void note_dates(const io::Table& table, Index column, std::vector<std::string>& notes);

}  // namespace fadeout::cli
