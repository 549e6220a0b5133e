#include "outputs.hpp"

#include "options/general_options.hpp"

#include <fadeout/adapter/support.hpp>
#include <fadeout/io/detail/csv.hpp>

#include <fmt/core.h>

#include <filesystem>
#include <utility>

namespace fadeout::cli {

OptionGroup plotting_options(const std::string& out_help, const std::string& plot_help) {
  OptionGroup group = general_options(out_help);
  group.options.insert(group.options.begin() + 1, {"--plot", "FILE.png", plot_help});
  return group;
}

bool is_same_file(const std::string& first, const std::string& second) {
  const auto resolved = [](const std::string& name) {
    std::error_code is_no_file;
    return std::filesystem::weakly_canonical(std::filesystem::absolute(name, is_no_file),
                                             is_no_file);
  };
  return resolved(first) == resolved(second);
}

std::vector<std::string> solution_names(Index columns) {
  std::vector<std::string> names(columns, "x");
  for (Index v = 0; columns > 1 && v < columns; ++v) names[v] += std::to_string(v + 1);
  return names;
}

std::optional<std::string> read_plot_path(const Arguments& arguments) {
  std::optional<std::string> path = arguments.text("--plot");
  if (!path) return path;
  arguments.require_one_rank("--plot");
  if (io::check_destination(*path) == io::Destination::standard_output)
    throw InputError("--plot is the standard output, where the report goes; name a file");
  check_output(arguments, *path);
  if (arguments.has("--out") && is_same_file(*path, *arguments.text("--out")))
    throw InputError("--plot and --out name the same file; give each its own");
  return path;
}

Outputs::Outputs(const Arguments& arguments)
    : table_(arguments.text("--out")), plot_(read_plot_path(arguments)) {
  if (table_) check_output(arguments, *table_);
}

void Outputs::require_plane(const Sites& sites) const {
  if (plot_ && sites.as_given().columns() != 2)
    throw InputError(fmt::format(
        "--plot draws maps, but the sites have {} coordinates; choose two with --coords",
        sites.as_given().columns()));
}

void Outputs::write(const Sites& sites, std::vector<std::string> names, ConstMatrixRef values,
                    const std::vector<io::Map>& maps, Report& report) const {
  DenseMatrix<double> collected;
  if (table_ && sites.distribution().numbering().is_distributed())
    values = std::as_const(collected = sites.distribution().collect(values));
  if (!sites.distribution().has_files()) return;
  DenseMatrix<double> numbered;
  if (table_ && sites.dropped() > 0) {
    numbered = {values.rows(), values.columns() + 1};
    for (Index k = 0; k < values.rows(); ++k) numbered(k) = sites.table().rows()[k] + 1.0;
    const MatrixRef whole = numbered;
    adapter::copy(values, whole.column_range(1, values.columns()));
    values = std::as_const(numbered);
    names.insert(names.begin(), "row");
  }
  std::optional<io::OutputFile> table;
  std::optional<io::OutputFile> plot;
  if (table_) io::write_csv(table.emplace(*table_), names, values);
  if (plot_) io::write_maps(plot.emplace(*plot_), maps);
  for (auto* const file : {&table, &plot}) {
    if (*file) (*file)->finish();
  }
  std::vector<std::string> written;
  for (const auto& [file, path] : {std::pair(&table, table_), std::pair(&plot, plot_)}) {
    if (!path) continue;
    (*file)->commit();
    written.push_back(*path);
  }
  if (!written.empty()) report.add("files", "Written", written);
}

void Outputs::write_numbered(const Sites& sites, const std::string& stem, ConstMatrixRef values,
                             bool is_signed, Report& report) const {
  constexpr Index most_maps = 6;
  std::vector<std::string> names;
  std::vector<io::Map> maps;
  for (Index v = 0; v < values.columns(); ++v) {
    names.push_back(fmt::format("{}{}", stem, v + 1));
    if (v < most_maps)
      maps.push_back({fmt::format("{} {}", stem, v + 1), sites.as_given(),
                      values.column_range(v, 1), is_signed});
  }
  write(sites, std::move(names), values, maps, report);
}

}  // namespace fadeout::cli
