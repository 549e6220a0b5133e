#include "observed_data.hpp"

#include <utility>

namespace fadeout::cli {
namespace {

std::vector<double> required_values(const Sites& sites) {
  std::optional<std::vector<double>> values = sites.values();
  if (!values)
    throw InputError(
        "there are no observations; give --points FILE and name their column with --value");
  return std::move(*values);
}

std::vector<std::string> names_of_trend(const Sites& sites, Trend trend) {
  if (trend == Trend::none) return {};
  if (trend == Trend::constant) return {"constant"};
  std::vector<std::string> names = sites.coordinate_names();
  if (sites.is_on_sphere()) {
    names.erase(names.begin(), names.begin() + 2);
    names.insert(names.begin(), {"sphere x", "sphere y", "sphere z"});
  }
  names.insert(names.begin(), "constant");
  return names;
}

}  // namespace

ObservedData::ObservedData(const Sites& sites, Trend trend)
    : trend_(trend),
      points_(sites.points()),
      values_(required_values(sites)),
      covariates_(sites.table(), trend != Trend::none),
      matrix_(covariates_.matrix(sites.table())),
      noise_(sites.table().noise()),
      coefficient_names_(names_of_trend(sites, trend)) {
  coefficient_names_.insert(coefficient_names_.end(), covariates_.names().begin(),
                            covariates_.names().end());
}

void ObservedData::describe(const std::vector<double>& coefficients, Report& report) const {
  report.add("trend", "Trend", std::string(to_string(trend_)));
  report.add("coefficients", "Coefficients", coefficients);
  report.add("coefficient_names", coefficient_names_.empty() ? "" : "Their names",
             coefficient_names_);
  report.add_notes(covariates_.notes());
}

TargetData::TargetData(const Sites& targets, const ObservedData& data)
    : points_(targets.points()),
      matrix_(data.covariates().matrix(targets.table())),
      noise_(targets.table().noise()) {}

}  // namespace fadeout::cli
