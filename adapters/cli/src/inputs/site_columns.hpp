#pragma once

#include "options/arguments.hpp"

#include <fadeout/io/model_file.hpp>
#include <fadeout/io/table.hpp>

#include <initializer_list>
#include <optional>
#include <string>
#include <vector>

namespace fadeout::cli {

/// What each column of a table of sites is for.
struct SiteColumns {
  /// In the order of the kernel's axes.
  std::vector<Index> coordinates;
  /// The same in the order that the user knows, which targets without a header follow.
  std::vector<Index> listed;
  std::vector<Index> covariates;
  std::optional<Index> value;
  std::optional<Index> boundary;
  std::optional<Index> weight;
  std::optional<Index> noise;
};

/// Appends those of `more` that there are.
std::vector<Index> with_columns(std::vector<Index> columns,
                                std::initializer_list<std::optional<Index>> more);

/// From the options, and where they say nothing from the model. Only observations must have the
/// model's column of noise.
SiteColumns choose_columns(const Arguments& arguments, const std::optional<io::SavedModel>& model,
                           const io::Table& table, bool are_observations,
                           std::vector<std::string>& notes);

}  // namespace fadeout::cli
