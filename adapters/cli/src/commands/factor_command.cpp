#include "command.hpp"
#include "inputs/sites.hpp"
#include "options/general_options.hpp"
#include "options/kernel_options.hpp"
#include "options/method_options.hpp"
#include "options/model_options.hpp"
#include "reports/outputs.hpp"
#include "reports/stopwatch.hpp"

#include <fadeout/adapter/support.hpp>
#include <fadeout/io/detail/csv.hpp>
#include <fadeout/io/matrix_market.hpp>
#include <fadeout/io/output_file.hpp>
#include <fadeout/solver/factor.hpp>

#include <fmt/core.h>

#include <deque>
#include <filesystem>

namespace fadeout::cli {
namespace {

constexpr Offset error_samples = 500000;

std::string permutation_path(const std::string& factor_path) {
  std::filesystem::path path = factor_path;
  if (path.extension() == ".mtx") path.replace_extension();
  return path.string() + ".permutation.csv";
}

void check_outputs(const Arguments& arguments, const std::string& path) {
  if (io::check_destination(path) != io::Destination::file) {
    throw InputError(fmt::format(
        "--out is '{}', but the permutation goes beside the factor; name an ordinary file", path));
  }
  check_output(arguments, path);
  check_output(arguments, permutation_path(path));
}

/// All are finished before any replaces an old file.
std::vector<std::string> write_factor(const Factor& factor, const Sites& sites,
                                      const std::optional<std::string>& out,
                                      const std::optional<std::string>& plot) {
  adapter::report_progress("write", 0.0);
  const TriangularFactor triangle = factor.triangular();
  std::vector<std::string> paths;
  std::deque<io::OutputFile> files;
  const auto open = [&](const std::string& path) -> io::OutputFile& {
    return files.emplace_back(paths.emplace_back(path));
  };
  if (out) {
    io::write_matrix_market(
        open(*out), triangle.lower,
        fmt::format("{}, where p is the permutation beside this file, counted from 1.",
                    triangle.inverse ? "The inverse of Theta(p, p) is approximately L^T L"
                                     : "Theta(p, p) is approximately L L^T"));
    std::vector<double> order(triangle.order.begin(), triangle.order.end());
    for (double& site : order) site += 1.0;
    io::write_csv(open(permutation_path(*out)), {"site"}, order);
  }
  if (plot) io::write_factor_picture(open(*plot), sites.as_given(), triangle.lower, triangle.order);
  for (io::OutputFile& file : files) file.finish();
  for (io::OutputFile& file : files) file.commit();
  return paths;
}

void add_logdet(const Factor& factor, Report& report) {
  const Index failed = factor.report().size - factor.report().rank;
  report.add("logdet", "Log-determinant",
             failed == 0 ? Report::Value(factor.logdet()) : Report::Value());
  if (failed == 0) return;
  report.notes.push_back(fmt::format(
      "With {} of {} columns zeroed the factor has no log-determinant; use --recover, a larger "
      "--rho or a larger --nugget.",
      failed, factor.report().size));
}

Report run_factor(const Arguments& arguments) {
  ModelSetting setting(arguments);
  FactorOptions& options = setting.factor;
  options.failed_pivot =
      arguments.has("--recover") ? FailedPivot::recover : FailedPivot::zero_column;
  const std::uint64_t seed = read_seed(arguments);
  const std::optional<std::string> out = arguments.text("--out");
  const std::optional<std::string> plot = read_plot_path(arguments);
  if ((out || plot) && (options.method == Method::lowrank || options.interpolation_order))
    throw InputError(
        "--out and --plot need a triangle, and the method lowrank has none; use ichol or inverse");
  // Any setting of the strategy keeps auto to the methods that have a triangle.
  if ((out || plot) && options.nugget_strategy == NuggetStrategy::automatic)
    options.nugget_strategy = NuggetStrategy::combined;
  if (out) arguments.require_one_rank("--out");
  if (out) check_outputs(arguments, *out);
  const Sites sites = setting.read_sites(Gaps::refuse_sites);

  return sites.with_line_numbers([&] {
    Report report;
    const Stopwatch stopwatch;
    const KernelMatrix matrix = sites.matrix(setting.covariance);
    const Factor factor = factorize(matrix, options);
    report.total_seconds = stopwatch.seconds();

    sites.describe(report);
    setting.describe(sites, report);
    describe(factor.report(), report);
    add_logdet(factor, report);
    adapter::report_progress("error", 0.0);
    const double error = factor.sampled_error(matrix, error_samples, seed);
    report.add("error", "Relative error", error, fmt::format("{:.2e}", error));
    if (out || plot) report.add("files", "Written", write_factor(factor, sites, out, plot));
    return report;
  });
}

}  // namespace

Command factor_command() {
  OptionGroup method = method_options();
  method.options.push_back(
      {"--target-error", "E", "Raise rho until the relative error is below E"});
  method.options.push_back(
      {"--recover", "", "Mend failed pivots in place of zeroing their columns"});
  return {"factor",
          "Factor a kernel matrix, and report rank, log-determinant and error",
          "fadeout factor --random 100000 --dim 2 --nu 0.5 --length 0.2 --rho 3",
          {site_options("A column to leave out of the coordinates"), kernel_options(), method,
           plotting_options("Write the factor to NAME.mtx (Matrix Market),\n"
                            "and its order to NAME.permutation.csv",
                            "Draw the order and the pattern")},
          run_factor,
          true};
}

}  // namespace fadeout::cli
