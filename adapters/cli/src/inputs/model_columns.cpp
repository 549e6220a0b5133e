#include "model_columns.hpp"

#include "coordinate_columns.hpp"

#include <fadeout/core/errors.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace fadeout::cli {
namespace {

bool has_names(const io::SavedModel& model) {
  return std::any_of(model.coordinates.begin(), model.coordinates.end(),
                     [](const std::string& name) {
                       return name.find_first_not_of("0123456789 ") != std::string::npos;
                     });
}

bool depends_on_order(const io::SavedModel& model) {
  return !model.angles.empty() ||
         std::any_of(model.terms.begin(), model.terms.end(),
                     [](const KernelTerm& term) { return term.lengths.size() > 1; });
}

std::string how_to_name_coordinates(const io::SavedModel& model) {
  return fmt::format("list the columns that stand for {} with --coords, in that order",
                     quoted_list(model.coordinates));
}

std::vector<Index> saved_coordinates(const io::Table& table, const io::SavedModel& model) {
  std::vector<Index> columns;
  for (const std::string& name : model.coordinates) {
    const Index column = model_column(table, name, how_to_name_coordinates(model));
    if (std::find(columns.begin(), columns.end(), column) != columns.end()) {
      throw InputError(fmt::format("the model takes column '{}' of {} twice; {}",
                                   table.label(column), table.source(),
                                   how_to_name_coordinates(model)));
    }
    columns.push_back(column);
  }
  return columns;
}

/// A column with one of the model's names takes that name's place, and the others fill the rest.
std::vector<Index> in_order_of_names(const io::Table& table, const io::SavedModel& model,
                                     std::vector<Index> chosen) {
  std::vector<std::optional<Index>> named;
  for (const std::string& name : model.coordinates) {
    const auto match = std::find(chosen.begin(), chosen.end(), find_if_there(table, name));
    named.push_back(match == chosen.end() ? std::nullopt : std::optional(*match));
    if (match != chosen.end()) chosen.erase(match);
  }
  std::vector<Index> columns;
  columns.reserve(named.size());
  auto spare = chosen.begin();
  for (const std::optional<Index>& column : named) columns.push_back(column ? *column : *spare++);
  return columns;
}

/// Without a header, the columns are taken to stand in the order that they had in the fit.
std::vector<Index> in_order_of_places(const std::vector<Index>& places,
                                      const std::vector<Index>& columns) {
  std::vector<Index> ordered = columns;
  for (std::size_t k = 0; k < places.size(); ++k) {
    const auto comes_before = [&](Index place) { return place < places[k]; };
    ordered[k] = columns[std::count_if(places.begin(), places.end(), comes_before)];
  }
  return ordered;
}

void note_stand_ins(const io::Table& table, const io::SavedModel& model,
                    const std::vector<Index>& columns, std::vector<std::string>& notes) {
  notes.push_back(fmt::format("The model's coordinates {} are taken from columns {} of {}.",
                              quoted_list(model.coordinates),
                              quoted_list(labels_of(table, columns)), table.source()));
}

std::vector<Index> chosen_for_model(const io::Table& table, const io::SavedModel& model,
                                    const std::vector<Index>& chosen,
                                    std::vector<std::string>& notes) {
  if (chosen.size() != model.coordinates.size()) {
    if (depends_on_order(model)) {
      throw InputError(fmt::format("the model has {} coordinates, and --coords lists {}; {}",
                                   model.coordinates.size(), chosen.size(),
                                   how_to_name_coordinates(model)));
    }
    notes.push_back(fmt::format("The model was fitted on other coordinates: {}.",
                                quoted_list(model.coordinates)));
    return chosen;
  }
  std::vector<Index> columns = in_order_of_names(table, model, chosen);
  if (labels_of(table, chosen) != model.coordinates) note_stand_ins(table, model, columns, notes);
  return columns;
}

}  // namespace

std::string lasting_name(const io::Table& table, Index column) {
  const std::string label = table.label(column);
  return find_if_there(table, label) == column ? label : std::to_string(column + 1);
}

Index model_column(const io::Table& table, const std::string& name, const std::string& remedy) {
  if (const std::optional<Index> column = find_if_there(table, name)) return *column;
  throw InputError(fmt::format(
      "the model was fitted on a column '{}', and {} has not exactly one of that name; {}", name,
      table.source(), remedy));
}

std::vector<Index> model_coordinates(const io::Table& table, const io::SavedModel& model,
                                     const std::optional<std::vector<Index>>& chosen,
                                     const std::vector<Index>& taken,
                                     std::vector<std::string>& notes) {
  if (!has_names(model)) {
    std::vector<Index> columns = chosen ? *chosen
                                 : model.coordinates.empty()
                                     ? default_coordinates(table, taken, notes)
                                     : saved_coordinates(table, model);
    if (depends_on_order(model)) {
      notes.push_back(fmt::format(
          "The model has several lengths but does not name its columns, so they must be in the "
          "order of the fit; here they are {}. --coords can reorder them.",
          quoted_list(labels_of(table, columns))));
    }
    return columns;
  }
  if (chosen) return chosen_for_model(table, model, *chosen, notes);
  if (has_header(table)) return saved_coordinates(table, model);

  std::vector<Index> columns = default_coordinates(table, taken, notes);
  if (columns.size() != model.coordinates.size()) {
    throw InputError(fmt::format(
        "{} has no header, and {} columns for the model's {} coordinates; {}", table.source(),
        columns.size(), model.coordinates.size(), how_to_name_coordinates(model)));
  }
  columns = in_order_of_places(model.coordinate_places, columns);
  note_stand_ins(table, model, columns, notes);
  return columns;
}

}  // namespace fadeout::cli
