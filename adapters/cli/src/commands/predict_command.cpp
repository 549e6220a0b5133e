#include "command.hpp"
#include "options/method_options.hpp"
#include "options/model_options.hpp"
#include "reports/outputs.hpp"
#include "reports/stopwatch.hpp"

#include <fadeout/adapter/kernel_systems.hpp>
#include <fadeout/statistics/kriging.hpp>

#include <fmt/core.h>

#include <cmath>
#include <utility>

namespace fadeout::cli {
namespace {

void add_scores(const std::vector<double>& truth, const DenseMatrix<double>& predictions,
                Report& report) {
  adapter::PredictionScores scores;
  for (Index k = 0; k < predictions.rows(); ++k) {
    if (!std::isnan(truth[k])) scores.add(truth[k] - predictions(k, 0), predictions(k, 1));
  }
  if (scores.count == 0) return;
  const auto add = [&](const char* key, const char* label, double value) {
    report.add(key, label, value, fmt::format("{:.5g}", value));
  };
  report.add("scored", "Scored", std::int64_t{scores.count});
  add("rmse", "RMSE", scores.root_sum_square / std::sqrt(scores.count));
  add("mae", "MAE", scores.absolute / scores.count);
  add("crps", "CRPS", scores.ranked / scores.count);
  add("coverage", "95% coverage", static_cast<double>(scores.covered) / scores.count);
}

void describe_check(const VarianceCheck& check, Report& report) {
  report.add("sd_checked", "", std::int64_t{check.targets});
  report.add("sd_error", "", check.targets > 0 ? Report::Value(check.error) : Report::Value());
  report.add_notes(check.notes);
}

/// Two coordinates and the value, for the observations and then the predictions.
DenseMatrix<double> observed_and_predicted(const Sites& sites, const std::vector<double>& values,
                                           const Sites& targets, const std::vector<double>& mean) {
  DenseMatrix<double> all(sites.size() + targets.size(), 3);
  for (Index row = 0; row < all.rows(); ++row) {
    const bool is_observed = row < sites.size();
    const Index k = is_observed ? row : row - sites.size();
    for (Index axis = 0; axis < 2; ++axis)
      all(row, axis) = (is_observed ? sites : targets).as_given()(k, axis);
    all(row, 2) = is_observed ? values[k] : mean[k];
  }
  return all;
}

Report run_predict(const Arguments& arguments) {
  ModelSetting setting(arguments);
  if (!arguments.has("--at"))
    throw InputError("there are no sites to predict at; give them with --at FILE");
  const Outputs outputs(arguments);
  const Sites sites = setting.read_sites(Gaps::drop_observations);
  const ObservedData data(sites, setting.trend);
  const Sites targets(setting.arguments, sites, /*is_scored=*/true);
  outputs.require_plane(targets);
  const TargetData at(targets, data);

  return sites.with_line_numbers([&] {
    Report report;
    const Stopwatch stopwatch;
    const Kriging kriging(data, setting.model(), at, setting.factor);
    const Stopwatch variance_watch;
    const std::vector<double> variance = kriging.variance();
    const double variance_seconds = variance_watch.seconds();
    DenseMatrix<double> predictions(targets.size(), 2);
    for (Index k = 0; k < targets.size(); ++k) {
      predictions(k, 0) = kriging.mean()[k];
      predictions(k, 1) = std::sqrt(variance[k] + setting.covariance.nugget + at.noise(k));
    }
    sites.describe(report);
    describe_targets(targets, report);
    setting.describe(sites, report);
    setting.note_variance(data, report);
    describe(kriging.report(), report);
    describe_check(kriging.variance_check(), report);
    report.phases.push_back({"variance", variance_seconds});
    data.describe(kriging.coefficients(), report);
    if (arguments.has("--weights")) {
      const std::vector<double> weights = targets.table().numbers(targets.table().columns().weight);
      const MeanAndVariance sum = kriging.weighted_sum(weights);
      report.add("sum_mean", "Weighted sum", sum.mean);
      report.add("sum_sd", "Its deviation", std::sqrt(sum.variance));
    }
    report.total_seconds = stopwatch.seconds();
    if (const auto truth = targets.values()) add_scores(*truth, predictions, report);
    const ConstMatrixRef table = std::as_const(predictions);
    const DenseMatrix<double> joined =
        arguments.has("--plot")
            ? observed_and_predicted(sites, data.values(), targets, kriging.mean())
            : DenseMatrix<double>(1, 3);
    const ConstMatrixRef all = joined;
    outputs.write(targets, {"mean", "sd"}, table,
                  {{"observations", sites.as_given(), data.values()},
                   {"with the predicted mean", all.column_range(0, 2), all.column_range(2, 1)},
                   {"standard deviation", targets.as_given(), table.column_range(1, 1)}},
                  report);
    return report;
  });
}

}  // namespace

Command predict_command() {
  const OptionGroup targets = {
      "Targets",
      {{"--at", "FILE", "The sites to predict at; scored if they have the value column"},
       {"--weights", "C", "Their column of weights, for a weighted sum"}}};
  return {
      "predict",
      "Predict at new sites by kriging, with standard deviations",
      "fadeout predict --points sites.csv --value temp --model model.json --at new.csv --out p.csv",
      {site_options("The column of observations"), targets, model_options(), trend_options(),
       method_options(),
       plotting_options("Write mean and sd as CSV, in the order of --at",
                        "Draw the observations, the mean and sd")},
      run_predict};
}

}  // namespace fadeout::cli
