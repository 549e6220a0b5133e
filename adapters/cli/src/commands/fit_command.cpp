#include "command.hpp"
#include "inputs/coordinate_columns.hpp"
#include "inputs/model_columns.hpp"
#include "inputs/scale_notes.hpp"
#include "options/general_options.hpp"
#include "options/kernel_options.hpp"
#include "options/method_options.hpp"
#include "options/model_options.hpp"
#include "reports/stopwatch.hpp"

#include <fadeout/io/model_file.hpp>
#include <fadeout/statistics/fit.hpp>

#include <fmt/core.h>

#include <cmath>
#include <limits>

namespace fadeout::cli {
namespace {

void read_fixed(const Arguments& arguments, FitOptions& options) {
  for (const std::string& name : arguments.texts("--fix").value_or(std::vector<std::string>{})) {
    if (name != "variance" && name != "length" && name != "nugget")
      throw InputError(fmt::format("--fix lists '{}'; use variance, length or nugget", name));
    if (!arguments.has("--" + name))
      throw InputError(fmt::format("--fix lists {0}, so give its value with --{0}", name));
    (name == "variance" ? options.fits_variance
     : name == "length" ? options.fits_lengths
                        : options.fits_nugget) = false;
  }
}

FitOptions read_fit_options(const Arguments& arguments) {
  FitOptions options;
  options.terms = {read_kernel_term(arguments)};
  if (const std::optional<double> nu = arguments.number("--add-matern"))
    options.terms.emplace_back().nu = *nu;
  if (options.terms.size() > 1) arguments.reject({"--fix"}, "a sum of kernels");
  options.nugget = common_nugget(arguments);
  options.angles = read_angles(arguments);
  options.fits_angles = arguments.has("--rotate");
  options.trend = parse_trend(arguments.text("--trend").value_or("constant"));
  options.fits_nu = arguments.has("--fit-nu");
  if (options.terms.back().family != KernelFamily::matern)
    arguments.reject({"--fit-nu"}, "a kernel other than matern");
  read_fixed(arguments, options);
  if (!options.fits_nugget && noise_column(arguments)) options.nugget = 0.0;
  options.max_iterations =
      static_cast<int>(arguments.integer("--max-iterations", 1, std::numeric_limits<int>::max())
                           .value_or(options.max_iterations));
  options.factor = read_factor_options(arguments);
  return options;
}

/// On the sphere the first three coordinates share a length.
std::vector<Index> lengths_of_axes(const Sites& sites) {
  const Index shared = sites.is_on_sphere() ? 2 : 0;
  std::vector<Index> which(sites.points().columns());
  for (Index axis = 0; axis < sites.points().columns(); ++axis)
    which[axis] = std::max(0, axis - shared);
  return which;
}

/// What depends on the number of coordinates.
void choose_axes(const Arguments& arguments, const Sites& sites, FitOptions& options) {
  const Index dimension = sites.points().columns();
  if (dimension < 2) arguments.reject({"--rotate"}, "sites with one coordinate");
  if (options.fits_angles && options.angles.empty()) options.angles.resize(dimension == 2 ? 1 : 3);
  if (arguments.has("--per-axis") || !options.angles.empty() || options.terms[0].lengths.size() > 1)
    options.length_of_axis = lengths_of_axes(sites);
}

void describe_fit(const Fit& result, const ObservedData& data, bool on_sphere, Report& report) {
  const KernelTerm& term = result.terms.front();
  const std::vector<double> lengths(
      term.lengths.begin() + (on_sphere && term.lengths.size() > 1 ? 2 : 0), term.lengths.end());
  report.add("kernel", "Kernel", result.model().kernel.description());
  report.add("variance", "", term.variance);
  report.add("length", "", number_or_array(lengths));
  const bool is_turned = !result.angles.empty();
  report.add("angle", is_turned ? "Angle" : "",
             is_turned ? number_or_array(result.angles) : Report::Value());
  report.add("nu", "",
             term.family == KernelFamily::matern ? Report::Value(term.nu) : Report::Value());
  report.add("nugget", "Nugget", result.nugget);
  describe(result.likelihood.factor, report);
  data.describe(result.likelihood.coefficients, report);
  describe_loglik(result.likelihood, report);
  report.add("iterations", "Iterations", std::int64_t{result.iterations});
  report.add("converged", "Converged", result.converged);
  report.table_key = "estimates";
  for (const Estimate& estimate : result.estimates) {
    report.table.push_back(
        {{"name", "Parameter", estimate.name, {}},
         {"value", "Estimate", estimate.value, fmt::format("{:.6g}", estimate.value)},
         {"standard_error", "Standard error", estimate.standard_error,
          fmt::format("{:.3g}", estimate.standard_error)}});
  }
}

void save(const Fit& result, const Arguments& arguments, const SiteTable& table,
          const std::string& path) {
  io::SavedModel model{result.terms, result.nugget, result.trend, arguments.has("--sphere"), {},
                       {},           result.angles};
  const SiteColumns& columns = table.columns();
  // Columns that have neither names nor chosen numbers are found again as they were here.
  if (has_header(table.file()) || arguments.has("--coords")) {
    for (const Index column : columns.coordinates) {
      model.coordinates.push_back(lasting_name(table.file(), column));
      model.coordinate_places.push_back(column + 1);
    }
  }
  for (const Index column : columns.covariates)
    model.covariates.push_back(lasting_name(table.file(), column));
  if (columns.noise) model.noise = lasting_name(table.file(), *columns.noise);
  model.missing = table.missing_codes();
  io::OutputFile file(path);
  io::write_model(file, model);
  file.commit();
}

Report run_fit(const Arguments& arguments) {
  FitOptions options = read_fit_options(arguments);
  const std::optional<std::string> out = arguments.text("--out");
  if (out) check_output(arguments, *out);
  const Sites sites(arguments, Gaps::drop_observations);
  const ObservedData data(sites, options.trend);
  read_geometry(arguments, sites, options.factor);
  choose_axes(arguments, sites, options);

  return sites.with_line_numbers([&] {
    Report report;
    const Stopwatch stopwatch;
    const Fit result = fit(data, options);
    report.total_seconds = stopwatch.seconds();
    sites.describe(report);
    if (options.fits_lengths && has_one_length(result.terms.front()))
      note_shared_length(sites, report.notes);
    describe_fit(result, data, sites.is_on_sphere(), report);
    if (!result.converged) {
      report.failure = fmt::format(
          "the fit did not converge in {} iterations; raise --max-iterations, start elsewhere, or "
          "fit fewer parameters",
          result.iterations);
    } else if (out) {
      save(result, arguments, sites.table(), *out);
      report.add("files", "Written", std::vector{*out});
    }
    return report;
  });
}

}  // namespace

Command fit_command() {
  OptionGroup kernel = kernel_options();
  kernel.title = "Kernel (length, variance and nugget are starts, and default to the data's own)";
  for (Option& option : kernel.options) {
    if (option.name == "--length" || option.name == "--variance" || option.name == "--nugget")
      option.help.erase(option.help.find(" (default"));
  }
  const OptionGroup fitting = {
      "Fit",
      {{"--per-axis", "", "Fit one length for each axis"},
       {"--rotate", "", "Fit the angles of those axes too, from --angle or from 0"},
       {"--fit-nu", "", "Fit the smoothness too"},
       {"--add-matern", "NU", "Fit the sum with a second kernel, a matern of this nu"},
       {"--fix", "A,B", "Keep the given variance, length or nugget"},
       {"--max-iterations", "K", "Give up after K steps (default 100)"}}};
  return {"fit",
          "Fit a kernel to observations by maximum likelihood",
          "fadeout fit --points sites.csv --value temp --trend linear --out model.json",
          {site_options("The column of observations"), kernel, trend_options(), fitting,
           method_options(), general_options("Write the model as JSON")},
          run_fit};
}

}  // namespace fadeout::cli
