#pragma once

// How a saved model names its coordinates, and finds them again in another table.

#include <fadeout/io/model_file.hpp>
#include <fadeout/io/table.hpp>

#include <optional>
#include <string>
#include <vector>

namespace fadeout::cli {

/// What finds the column again: its name, or its number if the name is absent or not its own.
std::string lasting_name(const io::Table& table, Index column);

/// The column that the model calls `name`. The InputError for an absent one ends in `remedy`.
Index model_column(const io::Table& table, const std::string& name, const std::string& remedy);

/// The model's coordinates among the columns, in the order of its lengths. `chosen` is what
/// --coords lists, and `taken` are the columns with other uses.
std::vector<Index> model_coordinates(const io::Table& table, const io::SavedModel& model,
                                     const std::optional<std::vector<Index>>& chosen,
                                     const std::vector<Index>& taken,
                                     std::vector<std::string>& notes);

}  // namespace fadeout::cli
