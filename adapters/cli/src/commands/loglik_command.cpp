#include "command.hpp"
#include "options/general_options.hpp"
#include "options/method_options.hpp"
#include "options/model_options.hpp"
#include "reports/stopwatch.hpp"

#include <fadeout/statistics/likelihood.hpp>

namespace fadeout::cli {
namespace {

Report run_loglik(const Arguments& arguments) {
  ModelSetting setting(arguments);
  const Sites sites = setting.read_sites(Gaps::drop_observations);
  const ObservedData data(sites, setting.trend);

  return sites.with_line_numbers([&] {
    Report report;
    const Stopwatch stopwatch;
    const Likelihood likelihood = log_likelihood(data, setting.model(), setting.factor);
    report.total_seconds = stopwatch.seconds();
    sites.describe(report);
    setting.describe(sites, report);
    setting.note_variance(data, report);
    describe(likelihood.factor, report);
    data.describe(likelihood.coefficients, report);
    report.add("logdet", "Log-determinant", likelihood.logdet);
    describe_loglik(likelihood, report);
    return report;
  });
}

}  // namespace

Command loglik_command() {
  OptionGroup general = general_options("");
  general.options.erase(general.options.begin());
  return {"loglik",
          "Compute the Gaussian log-likelihood of observations",
          "fadeout loglik --points sites.csv --value temp --length 0.1 --nugget 0.01",
          {site_options("The column of observations"), model_options(), trend_options(),
           method_options(), general},
          run_loglik};
}

}  // namespace fadeout::cli
