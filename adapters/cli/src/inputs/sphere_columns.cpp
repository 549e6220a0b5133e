#include "sphere_columns.hpp"

#include "coordinate_columns.hpp"

#include <fadeout/core/errors.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <optional>
#include <set>

namespace fadeout::cli {
namespace {

/// In lower case: "Lat (deg)" has two, and so has "decimalLatitude".
std::vector<std::string> words_of(const std::string& name) {
  std::vector<std::string> words(1);
  bool follows_small_letter = false;
  for (const unsigned char letter : name) {
    const bool is_letter = std::isalpha(letter) != 0;
    const bool is_small = std::islower(letter) != 0;
    if (!is_letter || (follows_small_letter && !is_small)) words.emplace_back();
    if (is_letter) words.back().push_back(static_cast<char>(std::tolower(letter)));
    follows_small_letter = is_small;
  }
  return words;
}

/// The coordinate with one of these words in its name. Of "lat" and "lat_error" it is the shorter.
std::optional<Index> column_called(const io::Table& table, const std::vector<Index>& coordinates,
                                   const std::set<std::string>& usual) {
  std::optional<Index> best;
  std::size_t fewest = 0;
  for (const Index column : coordinates) {
    const std::vector<std::string> words = words_of(table.label(column));
    const auto is_usual = [&](const std::string& word) { return usual.count(word) > 0; };
    if (std::none_of(words.begin(), words.end(), is_usual) || (best && words.size() >= fewest))
      continue;
    best = column;
    fewest = words.size();
  }
  return best;
}

}  // namespace

void put_longitude_first(const io::Table& table, std::vector<Index>& coordinates,
                         std::vector<std::string>& notes) {
  if (coordinates.size() < 2) return;
  std::optional<Index> longitude = column_called(
      table, coordinates,
      {"lon", "lons", "long", "lng", "longitude", "longitudes", "longitud", "xlon", "xlong"});
  std::optional<Index> latitude = column_called(
      table, coordinates, {"lat", "lats", "latitude", "latitudes", "latitud", "xlat"});
  if (longitude == latitude) return;
  if (!longitude || !latitude) {
    const Index known = longitude ? *longitude : *latitude;
    if (known != coordinates[0] && known != coordinates[1]) {
      throw InputError(
          fmt::format("column '{}' of {} is named as a {}, but no coordinate as its partner; list "
                      "longitude and latitude first in --coords",
                      table.label(known), table.source(), longitude ? "longitude" : "latitude"));
    }
    (longitude ? latitude : longitude) = coordinates[known == coordinates[0] ? 1 : 0];
  }
  std::vector<Index> ordered = {*longitude, *latitude};
  for (const Index column : coordinates) {
    if (column != *longitude && column != *latitude) ordered.push_back(column);
  }
  if (ordered == coordinates) return;
  coordinates = ordered;
  notes.push_back(fmt::format(
      "By their names, '{}' is the longitude and '{}' the latitude, so the coordinates of {} are "
      "taken in the order {}.",
      table.label(*longitude), table.label(*latitude), table.source(),
      quoted_list(labels_of(table, coordinates))));
}

}  // namespace fadeout::cli
