#include "command.hpp"
#include "options/general_options.hpp"
#include "options/method_options.hpp"
#include "options/model_options.hpp"
#include "reports/outputs.hpp"
#include "reports/stopwatch.hpp"

#include <fadeout/statistics/kriging.hpp>
#include <fadeout/statistics/sampling.hpp>

#include <limits>

namespace fadeout::cli {
namespace {

Report run_sample(const Arguments& arguments) {
  ModelSetting setting(arguments);
  const auto count = static_cast<Index>(
      arguments.integer("--count", 1, std::numeric_limits<Index>::max()).value_or(1));
  const std::uint64_t seed = read_seed(arguments);
  const bool is_conditional = arguments.has("--at");
  if (is_conditional) arguments.require_one_rank("--at");
  if (!is_conditional)
    arguments.reject({"--trend", "--covariates"}, "draws without --at, which have mean zero");
  const Outputs outputs(arguments);
  const Sites sites =
      setting.read_sites(is_conditional ? Gaps::drop_observations : Gaps::drop_sites);
  const std::optional<ObservedData> data =
      is_conditional ? std::optional(ObservedData(sites, setting.trend)) : std::nullopt;
  const std::optional<Sites> targets =
      is_conditional ? std::optional(Sites(setting.arguments, sites, /*is_scored=*/false))
                     : std::nullopt;
  outputs.require_plane(sites);

  return sites.with_line_numbers([&] {
    Report report;
    sites.describe(report);
    setting.describe(sites, report);
    const Stopwatch stopwatch;
    const auto draw = [&] {
      if (!targets) {
        const Factor factor = factorize(sites.matrix(setting.covariance), setting.factor);
        describe(factor.report(), report);
        return sample(factor, count, seed);
      }
      describe_targets(*targets, report);
      setting.note_variance(*data, report);
      report.add_notes(data->covariates().notes());
      const TargetData at(*targets, *data);
      const Kriging kriging(*data, setting.model(), at, setting.factor);
      describe(kriging.report(), report);
      return kriging.sample(count, seed);
    };
    const DenseMatrix<double> draws = draw();
    report.total_seconds = stopwatch.seconds();
    report.add("count", "Draws", std::int64_t{count});
    report.add("conditional", "Conditional", is_conditional);
    if (!is_conditional && arguments.has("--value"))
      report.notes.emplace_back("Without --at the draws do not depend on the values.");
    outputs.write_numbered(targets ? *targets : sites, "draw", draws, !is_conditional, report);
    return report;
  });
}

}  // namespace

Command sample_command() {
  const OptionGroup draws = {"Draws",
                             {{"--count", "K", "How many (default 1)"},
                              {"--at", "FILE", "Draw at these sites, given the observations"}}};
  return {"sample",
          "Draw from a Gaussian process, freely or given observations",
          "fadeout sample --random 100000 --nu 1.5 --count 4 --plot draws.png",
          {site_options("The column of observations"), draws, model_options(), trend_options(),
           method_options(),
           plotting_options("Write one column for each draw, as CSV", "Draw the first six")},
          run_sample,
          true};
}

}  // namespace fadeout::cli
