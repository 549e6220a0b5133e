#include "target_columns.hpp"

#include "coordinate_columns.hpp"
#include "sphere_columns.hpp"

#include <fadeout/core/errors.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <map>

namespace fadeout::cli {
namespace {

/// From columns of the data to those of the targets.
using Counterparts = std::map<Index, Index>;

Counterparts counterparts_by_name(const io::Table& data, const std::vector<Index>& wanted,
                                  const io::Table& targets) {
  Counterparts found;
  for (const Index column : wanted) found[column] = targets.find(data.label(column));
  return found;
}

/// The targets hold the wanted columns in their order, and besides them nothing of their kinds.
Counterparts counterparts_in_order(const io::Table& data, const std::vector<Index>& wanted,
                                   const io::Table& targets, std::optional<Index> weight) {
  std::vector<Index> offered;
  for (Index column = 0; column < targets.columns(); ++column) {
    const io::ColumnKind kind = targets.kind(column);
    const auto is_alike = [&](Index other) { return data.kind(other) == kind; };
    if (column != weight &&
        (kind == io::ColumnKind::numeric || std::any_of(wanted.begin(), wanted.end(), is_alike)))
      offered.push_back(column);
  }
  if (offered.size() != wanted.size()) {
    throw InputError(fmt::format(
        "{} has {} columns to match; give the {} coordinates and covariates, or the columns of {}",
        targets.source(), offered.size(), wanted.size(), data.source()));
  }
  Counterparts found;
  for (std::size_t k = 0; k < wanted.size(); ++k) found[wanted[k]] = offered[k];
  return found;
}

std::vector<Index> counterparts_of(const std::vector<Index>& columns, const Counterparts& found) {
  std::vector<Index> result(columns.size());
  std::transform(columns.begin(), columns.end(), result.begin(),
                 [&](Index column) { return found.at(column); });
  return result;
}

/// Each table can be sound in itself, and still count time from another origin than the other.
void note_unlike_times(const io::Table& data, const Counterparts& found, const io::Table& targets,
                       std::vector<std::string>& notes) {
  for (const auto& [own, other] : found) {
    const bool has_dates = data.kind(own) == io::ColumnKind::date;
    const bool are_alike = has_dates == (targets.kind(other) == io::ColumnKind::date);
    if (are_alike && data.has_time_zones(own) == targets.has_time_zones(other)) continue;
    notes.push_back(fmt::format("Column '{}' has {} in only one of {} and {}; {}.", data.label(own),
                                are_alike ? "time zones" : "dates", data.source(), targets.source(),
                                are_alike ? "the times without one are taken as UTC"
                                          : "the numbers are taken as days from 1970-01-01"));
  }
}

}  // namespace

SiteColumns match_columns(const Arguments& arguments, const io::Table& data,
                          const SiteColumns& observed, const io::Table& targets,
                          std::vector<std::string>& notes) {
  SiteColumns columns;
  if (const auto name = arguments.text("--weights")) columns.weight = targets.find(*name);
  std::vector<Index> wanted = observed.listed;
  wanted.insert(wanted.end(), observed.covariates.begin(), observed.covariates.end());

  const bool have_names = has_header(data) && has_header(targets);
  Counterparts found;
  if (have_names) {
    found = counterparts_by_name(data, wanted, targets);
    columns.value = find_if_there(targets, data.label(*observed.value));
    if (observed.noise) columns.noise = find_if_there(targets, data.label(*observed.noise));
  } else if (targets.columns() == data.columns() && !columns.weight) {
    for (const Index column : wanted) found[column] = column;
    columns.value = observed.value;
    columns.noise = observed.noise;
  } else {
    found = counterparts_in_order(data, wanted, targets, columns.weight);
  }
  columns.coordinates = counterparts_of(observed.coordinates, found);
  columns.covariates = counterparts_of(observed.covariates, found);
  if (!have_names) {
    notes.push_back(fmt::format(
        "For want of names, the columns of {} are matched by their places: {} stand for {}.",
        targets.source(), quoted_list(labels_of(targets, counterparts_of(wanted, found))),
        quoted_list(labels_of(data, wanted))));
    if (arguments.has("--sphere")) put_longitude_first(targets, columns.coordinates, notes);
  }
  note_unlike_times(data, found, targets, notes);
  return columns;
}

}  // namespace fadeout::cli
