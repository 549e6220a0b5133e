#include "model_options.hpp"

#include "inputs/scale_notes.hpp"
#include "method_options.hpp"

#include <fadeout/io/model_file.hpp>

#include <algorithm>

namespace fadeout::cli {
namespace {

std::optional<io::SavedModel> read_saved_model(const Arguments& arguments) {
  const std::optional<std::string> path = arguments.text("--model");
  if (!path) return std::nullopt;
  constexpr std::string_view context = "a kernel from --model";
  arguments.reject(
      {"--kernel", "--nu", "--alpha", "--beta", "--period", "--length", "--angle", "--variance"},
      context);
  io::SavedModel saved = io::read_model(*path);
  // The model's column of noise may have another name here.
  if (saved.noise.empty() || !noise_column(arguments)) arguments.reject({"--nugget"}, context);
  if (!saved.on_sphere) arguments.reject({"--sphere"}, "a model that was not fitted on the sphere");
  return saved;
}

Trend read_trend(const Arguments& arguments, const std::optional<io::SavedModel>& saved) {
  if (const std::optional<std::string> name = arguments.text("--trend")) return parse_trend(*name);
  return saved ? saved->trend : Trend::constant;
}

}  // namespace

OptionGroup trend_options() {
  return {"Trend",
          {{"--trend", "NAME", "none, constant (default) or linear"},
           {"--covariates", "A,B", "Further columns of the trend"}}};
}

OptionGroup model_options() {
  OptionGroup group = kernel_options();
  group.options.push_back({"--model", "FILE", "In place of these: a model that fit wrote"});
  return group;
}

ModelSetting::ModelSetting(const Arguments& given)
    : saved(read_saved_model(given)),
      arguments(given),
      covariance(saved ? Covariance{to_kernel(saved->terms), saved->nugget, saved->angles}
                       : read_covariance(given)),
      trend(read_trend(given, saved)),
      factor(read_factor_options(given)) {
  if (saved && saved->on_sphere) arguments.set_default("--sphere", "");
}

Sites ModelSetting::read_sites(Gaps gaps) {
  Sites sites(arguments, gaps, saved);
  // A kernel matrix holds turned points, whereas the statistics turn the points themselves.
  const bool is_for_matrix = gaps != Gaps::drop_observations;
  read_geometry(arguments, sites, factor);
  if (is_for_matrix && factor.artificial_points.size() > 0)
    factor.artificial_points = rotated(factor.artificial_points, covariance.angles);
  return sites;
}

void ModelSetting::describe(const Sites& sites, Report& report) const {
  report.add("kernel", "Kernel", covariance.kernel.description());
  if (!covariance.angles.empty()) report.add("angle", "Angle", number_or_array(covariance.angles));
  report.add("nugget", "Nugget", covariance.nugget);
  if (saved) {
    if (std::all_of(saved->terms.begin(), saved->terms.end(), has_one_length))
      note_shared_length(sites, report.notes);
  } else if (!arguments.has("--length") && has_one_length(read_kernel_term(arguments))) {
    note_default_length(sites, default_length, report.notes);
    note_shared_length(sites, report.notes);
  }
}

void ModelSetting::note_variance(const ObservedData& data, Report& report) const {
  if (saved || arguments.has("--variance")) return;
  note_default_variance(data.values(), trend != Trend::none, default_variance, report.notes);
}

void describe_loglik(const Likelihood& likelihood, Report& report) {
  report.add("loglik", "Log-likelihood", likelihood.loglik);
  report.add("loglik_error", "",
             likelihood.error ? Report::Value(*likelihood.error) : Report::Value());
}

Report::Value number_or_array(const std::vector<double>& values) {
  return values.size() == 1 ? Report::Value(values[0]) : Report::Value(values);
}

}  // namespace fadeout::cli
