#include "command.hpp"
#include "general_options.hpp"
#include "kernel_options.hpp"
#include "method_options.hpp"
#include "sites.hpp"
#include "stopwatch.hpp"

#include <fadeout/core/detail/progress.hpp>
#include <fadeout/io/csv.hpp>
#include <fadeout/io/matrix_market.hpp>
#include <fadeout/io/output_file.hpp>
#include <fadeout/solver/factor.hpp>

#include <fmt/core.h>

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

void write_factor(const Factor& factor, const std::string& path) {
  detail::report_progress("write", 0.0);
  const TriangularFactor triangle = factor.triangular();
  std::vector<double> sites(triangle.order.begin(), triangle.order.end());
  for (double& site : sites) site += 1.0;

  io::OutputFile lower(path);
  io::OutputFile permutation(permutation_path(path));
  io::write_matrix_market(
      lower, triangle.lower,
      fmt::format("{}, where p is the permutation beside this file, counted from 1.",
                  triangle.inverse ? "The inverse of Theta(p, p) is approximately L^T L"
                                   : "Theta(p, p) is approximately L L^T"));
  io::write_csv(permutation, {"site"}, sites);
  lower.finish();
  permutation.finish();
  lower.commit();
  permutation.commit();
}

void add_logdet(const Factor& factor, Report& report) {
  const Index failed = factor.size() - factor.report().rank;
  report.add("logdet", "Log-determinant",
             failed == 0 ? Report::Value(factor.logdet()) : Report::Value());
  if (failed == 0) return;
  report.notes.push_back(fmt::format(
      "With {} of {} columns zeroed the factor has no log-determinant; use --recover, a larger "
      "--rho or a larger --nugget.",
      failed, factor.size()));
}

Report run_factor(const Arguments& arguments) {
  const Covariance covariance = read_covariance(arguments);
  FactorOptions options = read_factor_options(arguments);
  options.failed_pivot =
      arguments.has("--recover") ? FailedPivot::recover : FailedPivot::zero_column;
  const std::uint64_t seed = read_seed(arguments);
  const std::optional<std::string> out = arguments.text("--out");
  if (out && (options.method == Method::lowrank || options.interpolation_order))
    throw InputError(
        "--out writes a triangle, and the method lowrank has none; use ichol or inverse");
  // Any setting of the strategy keeps auto to the methods that have a triangle.
  if (out && options.nugget_strategy == NuggetStrategy::automatic)
    options.nugget_strategy = NuggetStrategy::combined;
  if (out) check_outputs(arguments, *out);
  const Sites sites(arguments);
  read_geometry(arguments, sites, options);

  return sites.with_line_numbers([&] {
    Report report;
    const Stopwatch stopwatch;
    const KernelMatrix matrix(sites.points(), covariance.kernel, covariance.nugget);
    const Factor factor = factorize(matrix, options);
    report.total_seconds = stopwatch.seconds();

    sites.describe(report);
    describe(covariance, report);
    describe(factor.report(), report);
    add_logdet(factor, report);
    detail::report_progress("error", 0.0);
    const double error = factor.sampled_error(matrix, error_samples, seed);
    report.add("error", "Relative error", error, fmt::format("{:.2e}", error));
    if (out) {
      write_factor(factor, *out);
      report.add("files", "Written", std::vector{*out, permutation_path(*out)});
    }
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
           general_options("Write the factor to NAME.mtx (Matrix Market),\n"
                           "and its order to NAME.permutation.csv")},
          run_factor};
}

}  // namespace fadeout::cli
