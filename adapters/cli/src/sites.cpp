#include "sites.hpp"

#include "coordinate_columns.hpp"
#include "general_options.hpp"

#include <fadeout/core/detail/memory.hpp>
#include <fadeout/geometry/points.hpp>

#include <fmt/format.h>

#include <cmath>
#include <limits>

namespace fadeout::cli {

OptionGroup site_options(const std::string& value_help) {
  return {"Sites",
          {{"--points", "FILE", "A table with one site a row, such as a CSV file"},
           {"--coords", "A,B",
            "Coordinate columns, by name or number from 1\n"
            "(default: every numeric column but the value)"},
           {"--value", "C", value_help},
           {"--sphere", "", "The first two coordinates are longitude and latitude"},
           {"--boundary", "C", "The column of distances to a Dirichlet boundary"},
           {"--random", "N", "In place of --points: N uniform sites in the unit cube"},
           {"--dim", "D", "Their dimension (default 2)"}}};
}

Sites::Sites(const Arguments& arguments) {
  if (arguments.has("--points")) {
    arguments.reject({"--random", "--dim"}, "sites from --points");
    read(arguments);
  } else if (arguments.has("--random")) {
    arguments.reject({"--coords", "--value", "--boundary"}, "sites from --random");
    draw(arguments);
  } else {
    throw InputError("no sites are given; use --points FILE or --random N");
  }
  if (arguments.has("--sphere")) {
    const auto lengths =
        static_cast<Index>(arguments.numbers("--length").value_or(std::vector{1.0}).size());
    if (lengths > 1 && lengths != dimension_ - 1) {
      throw InputError(
          fmt::format("--length has {} values; with --sphere give one for the sphere and one "
                      "for each of the {} further coordinates",
                      lengths, std::max(0, dimension_ - 2)));
    }
    Points mapped = with_line_numbers([&] { return on_sphere(points()); });
    coordinates_ = std::move(mapped.coordinates);
    dimension_ = mapped.dimension;
    is_on_sphere_ = true;
  }
}

void Sites::draw(const Arguments& arguments) {
  constexpr Index most = std::numeric_limits<Index>::max();
  size_ = static_cast<Index>(*arguments.integer("--random", 1, most));
  dimension_ = static_cast<Index>(arguments.integer("--dim", 1, most).value_or(2));
  const Offset count = Offset{size_} * dimension_;
  // The kernel matrix holds a second copy.
  detail::require_memory("the sites", 2.0 * sizeof(double) * static_cast<double>(count),
                         "lower --random or --dim");
  coordinates_.resize(count);
  const detail::RandomStream random = random_stream(arguments, RandomUse::sites);
  for (Offset i = 0; i < count; ++i) coordinates_[i] = random.uniform(i);
  if (!arguments.has("--sphere") || dimension_ < 2) return;
  // Uniform on the sphere.
  for (Offset i = 0; i < count; i += dimension_) {
    coordinates_[i] *= 360.0;
    coordinates_[i + 1] = std::asin(2 * coordinates_[i + 1] - 1) * 90.0 / std::asin(1.0);
  }
}

void Sites::read(const Arguments& arguments) {
  const io::Table& table = table_.emplace(io::read_table(*arguments.text("--points")));
  notes_ = table.notes();
  std::vector<Index> taken;
  if (const auto name = arguments.text("--value")) {
    taken.push_back(value_column_.emplace(table.find(*name)));
  }
  if (const auto name = arguments.text("--boundary")) {
    taken.push_back(boundary_column_.emplace(table.find(*name)));
  }
  const auto names = arguments.texts("--coords");
  const std::vector<Index> columns =
      names ? named_coordinates(table, *names) : default_coordinates(table, taken, notes_);

  size_ = table.rows();
  dimension_ = static_cast<Index>(columns.size());
  coordinates_.resize(Offset{size_} * dimension_);
  const MatrixRef points = MatrixRef::row_major(coordinates_.data(), size_, dimension_);
  for (Index axis = 0; axis < dimension_; ++axis) {
    const std::vector<double>& values = table.numbers(columns[axis]);
    for (Index row = 0; row < size_; ++row) points(row, axis) = values[row];
    coordinate_names_.push_back(table.label(columns[axis]));
  }
}

std::optional<std::vector<double>> Sites::values() const {
  if (!value_column_) return std::nullopt;
  return table_->numbers(*value_column_);
}

std::vector<double> Sites::boundary_distance() const {
  return boundary_column_ ? table_->numbers(*boundary_column_) : std::vector<double>{};
}

void Sites::describe(Report& report) const {
  report.add("n", "Sites", std::int64_t{size_});
  report.add("dimension", "Dimension", std::int64_t{dimension_ - (is_on_sphere_ ? 1 : 0)});
  if (table_) report.add("coordinates", "Coordinates", coordinate_names_);
  report.add_notes(notes_);
}

std::string Sites::locate(const Error& error) const {
  if (!table_ || error.rows().empty()) return error.what();
  std::vector<std::string> places;
  for (const Index row : error.rows()) {
    places.push_back(fmt::format("row {} is line {}", row, table_->line(row)));
  }
  return fmt::format("{} (in {}, {})", error.what(), table_->source(), fmt::join(places, " and "));
}

}  // namespace fadeout::cli
