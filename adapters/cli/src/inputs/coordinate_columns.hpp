#pragma once

#include <fadeout/io/table.hpp>

#include <optional>
#include <string>
#include <vector>

namespace fadeout::cli {

/// The columns that --coords lists, in its order.
std::vector<Index> named_coordinates(const io::Table& table, const std::vector<std::string>& names);

/// Every numeric column but those of the values. Adds a note for each choice that could surprise.
std::vector<Index> default_coordinates(const io::Table& table, const std::vector<Index>& values,
                                       std::vector<std::string>& notes);

/// Throws an InputError, which suggests --coords, if one of those columns has a missing value.
void require_whole_coordinates(const io::Table& table, const std::vector<Index>& columns);

bool has_header(const io::Table& table);

/// As Table::find, but empty where that fails.
std::optional<Index> find_if_there(const io::Table& table, const std::string& name);

std::vector<std::string> labels_of(const io::Table& table, const std::vector<Index>& columns);

/// Such as 'x', 'y', for messages. A long list is cut short.
std::string quoted_list(const std::vector<std::string>& names);

}  // namespace fadeout::cli
