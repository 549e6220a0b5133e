#include "site_columns.hpp"

#include "coordinate_columns.hpp"
#include "model_columns.hpp"
#include "options/kernel_options.hpp"
#include "sphere_columns.hpp"

#include <fadeout/core/errors.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace fadeout::cli {
namespace {

std::vector<Index> choose_covariates(const Arguments& arguments,
                                     const std::optional<io::SavedModel>& model,
                                     const io::Table& table) {
  std::vector<Index> columns;
  if (const auto names = arguments.texts("--covariates")) {
    for (const std::string& name : *names) columns.push_back(table.find(name));
  } else if (model && arguments.has("--value")) {
    for (const std::string& name : model->covariates)
      columns.push_back(model_column(table, name, "list the covariates with --covariates"));
  }
  return columns;
}

/// A bare number is a variance, so the number of a column has an @ before it.
Index named_noise(const io::Table& table, const std::string& name) {
  const bool is_number = name.rfind('@', 0) == 0 && !find_if_there(table, name);
  try {
    return table.find(is_number ? name.substr(1) : name);
  } catch (const InputError& error) {
    throw InputError(
        fmt::format("--nugget is '{}', which is neither a number such as 0.5 nor a column: {}, "
                    "with an @ before it",
                    name, error.what()));
  }
}

std::optional<Index> choose_noise(const Arguments& arguments,
                                  const std::optional<io::SavedModel>& model,
                                  const io::Table& table, bool is_required) {
  if (const std::optional<std::string> name = noise_column(arguments))
    return named_noise(table, *name);
  if (!model || model->noise.empty()) return std::nullopt;
  if (!is_required) return find_if_there(table, model->noise);
  return model_column(table, model->noise, "name the column of noise variances with --nugget");
}

}  // namespace

std::vector<Index> with_columns(std::vector<Index> columns,
                                std::initializer_list<std::optional<Index>> more) {
  for (const std::optional<Index>& column : more) {
    if (column) columns.push_back(*column);
  }
  return columns;
}

SiteColumns choose_columns(const Arguments& arguments, const std::optional<io::SavedModel>& model,
                           const io::Table& table, bool are_observations,
                           std::vector<std::string>& notes) {
  SiteColumns columns;
  if (const auto name = arguments.text("--value")) columns.value = table.find(*name);
  if (const auto name = arguments.text("--boundary")) columns.boundary = table.find(*name);
  columns.covariates = choose_covariates(arguments, model, table);
  columns.noise = choose_noise(arguments, model, table, are_observations);
  const std::vector<Index> taken =
      with_columns(columns.covariates, {columns.value, columns.boundary, columns.noise});

  const bool on_sphere = arguments.has("--sphere");
  std::optional<std::vector<Index>> chosen;
  if (const auto names = arguments.texts("--coords")) {
    chosen = columns.listed = named_coordinates(table, *names);
    if (on_sphere) put_longitude_first(table, *chosen, notes);
  }
  columns.coordinates = model    ? model_coordinates(table, *model, chosen, taken, notes)
                        : chosen ? *chosen
                                 : default_coordinates(table, taken, notes);
  if (!chosen) columns.listed = columns.coordinates;
  // A model holds longitude first, wherever its table had it.
  if (!chosen && on_sphere) std::sort(columns.listed.begin(), columns.listed.end());
  if (on_sphere) put_longitude_first(table, columns.coordinates, notes);
  return columns;
}

}  // namespace fadeout::cli
