#include "sites.hpp"

#include "coordinate_columns.hpp"
#include "options/general_options.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <fadeout/adapter/kernel_systems.hpp>
#include <fadeout/adapter/ranks.hpp>
#include <fadeout/adapter/support.hpp>

#include <algorithm>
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
           {"--sphere", "", "Two coordinates are longitude and latitude: by name, else the first"},
           {"--missing", "V[,V...]", "Numbers that stand for a missing value, such as -9999"},
           {"--boundary", "C", "The column of distances to a Dirichlet boundary"},
           {"--random", "N", "In place of --points: N uniform sites in the unit cube"},
           {"--dim", "D", "Their dimension (default 2)"}}};
}

Sites::Sites(const Arguments& arguments, Gaps gaps, const std::optional<io::SavedModel>& model)
    : drops_rows_(gaps == Gaps::drop_sites || gaps == Gaps::drop_observations),
      model_noise_(model ? model->noise : "") {
  if (arguments.has("--points")) {
    arguments.reject({"--random", "--dim"}, "sites from --points");
    const adapter::Communicator& comm = arguments.communicator();
    if (comm.rank() == 0) given_ = table_.emplace(arguments, gaps, model).coordinates();
    distribution_ = {comm, given_.size()};
    given_.dimension = comm.value_at_max(0.0, given_.dimension);
    given_.coordinates = distribution_.share(std::move(given_.coordinates), given_.dimension);
  } else if (arguments.has("--random")) {
    arguments.reject({"--coords", "--value", "--boundary", "--covariates", "--missing"},
                     "sites from --random");
    if (const std::optional<std::string> name = noise_column(arguments)) {
      throw InputError(
          fmt::format("--nugget is '{}', and sites from --random have no columns; give a number "
                      "such as 0.5 or 1e-3",
                      *name));
    }
    draw(arguments);
  } else {
    throw InputError("no sites are given; use --points FILE or --random N");
  }
  map_to_sphere(arguments);
}

Sites::Sites(const Arguments& arguments, const Sites& data, bool is_scored)
    : drops_rows_(true), table_(std::in_place, arguments, data.table(), is_scored) {
  given_ = table_->coordinates();
  distribution_ = {{}, size()};
  map_to_sphere(arguments);
}

void Sites::draw(const Arguments& arguments) {
  constexpr Index most = std::numeric_limits<Index>::max();
  const std::int64_t size = *arguments.integer("--random", 1, most);
  given_.dimension = static_cast<Index>(arguments.integer("--dim", 1, most).value_or(2));
  distribution_ = {arguments.communicator(), static_cast<Index>(size)};
  const Offset first = Offset{distribution_.numbering().first()} * given_.dimension;
  const Offset count = Offset{distribution_.numbering().own()} * given_.dimension;
  // The kernel matrix holds a second copy.
  adapter::require_memory("the sites", 2.0 * sizeof(double) * static_cast<double>(count),
                          "lower --random or --dim");
  std::vector<double>& x = given_.coordinates;
  x.resize(count);
  const adapter::RandomStream random = random_stream(arguments, RandomUse::sites);
  for (Offset i = 0; i < count; ++i) x[i] = random.uniform(first + i);
  if (!arguments.has("--sphere") || given_.dimension < 2) return;
  // Uniform on the sphere.
  for (Offset i = 0; i < count; i += given_.dimension) {
    x[i] *= 360.0;
    x[i + 1] = std::asin(2 * x[i + 1] - 1) * 90.0 / std::asin(1.0);
  }
}

void Sites::map_to_sphere(const Arguments& arguments) {
  if (!arguments.has("--sphere")) return;
  const auto lengths =
      static_cast<Index>(arguments.numbers("--length").value_or(std::vector{1.0}).size());
  if (lengths > 1 && lengths != given_.dimension - 1) {
    throw InputError(
        fmt::format("--length has {} values; with --sphere give one for the sphere and one for "
                    "each of the {} further coordinates",
                    lengths, std::max(0, given_.dimension - 2)));
  }
  mapped_ = with_line_numbers(
      [&] { return distribution_.numbering().collectively([&] { return on_sphere(given_); }); });
}

std::optional<Points> Sites::points_of_file() const {
  if (!table_) return std::nullopt;
  if (!distribution_.numbering().is_distributed()) return is_on_sphere() ? mapped_ : given_;
  return is_on_sphere() ? on_sphere(table_->coordinates()) : table_->coordinates();
}

std::vector<std::string> Sites::coordinate_names() const {
  return labels_of(table().file(), table().columns().coordinates);
}

std::optional<std::vector<double>> Sites::values() const {
  if (!distribution_.communicator().any(table_ && table_->columns().value)) return std::nullopt;
  return distribution_.share(table_ ? table_->numbers(table_->columns().value)
                                    : std::vector<double>{});
}

KernelMatrix Sites::matrix(const Covariance& covariance) const {
  const adapter::Communicator& comm = distribution_.communicator();
  const Points turned = covariance.angles.empty() ? Points() : rotated(points(), covariance.angles);
  const ConstMatrixRef seen =
      covariance.angles.empty() ? points() : static_cast<ConstMatrixRef>(turned);
  if (!comm.any(table_ && table_->columns().noise))
    return adapter::kernel_matrix_on(comm, seen, covariance.kernel, covariance.nugget);
  std::vector<double> nuggets =
      distribution_.share(table_ ? table_->noise() : std::vector<double>{});
  for (double& nugget : nuggets) nugget += covariance.nugget;
  return adapter::kernel_matrix_on(comm, seen, covariance.kernel, nuggets);
}

std::vector<double> Sites::boundary_distance() const {
  return table_ ? table_->numbers(table_->columns().boundary) : std::vector<double>{};
}

void Sites::describe(Report& report) const {
  report.add("n", "Sites", std::int64_t{distribution_.numbering().total()});
  if (drops_rows_) report.add("dropped", "Dropped rows", std::int64_t{dropped()});
  report.add("dimension", "Dimension", std::int64_t{given_.dimension});
  if (table_) {
    report.add("coordinates", "Coordinates", coordinate_names());
    report.add_notes(table_->notes());
  }
  if (table_ && table_->columns().noise) {
    report.add("nugget_column", "Nugget column", table_->file().label(*table_->columns().noise));
  } else if (!model_noise_.empty()) {
    report.notes.push_back(
        fmt::format("The sites have no column '{}', so the model's noise of each row is left out.",
                    model_noise_));
  }
}

std::string Sites::locate(const Error& error) const {
  if (!table_ || error.rows().empty()) return error.what();
  std::vector<std::string> places;
  for (const Index row : error.rows()) {
    if (row >= distribution_.numbering().total()) return error.what();
    places.push_back(fmt::format("row {} is {}", row, table_->file().place(table_->rows()[row])));
  }
  return fmt::format("{} (in {}, {})", error.what(), table_->file().source(),
                     fmt::join(places, " and "));
}

void describe_targets(const Sites& targets, Report& report) {
  report.add("targets", "Targets", std::int64_t{targets.size()});
  report.add("dropped_targets", "Dropped targets", std::int64_t{targets.dropped()});
  report.add_notes(targets.table().notes());
}

}  // namespace fadeout::cli
