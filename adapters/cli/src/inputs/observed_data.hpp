#pragma once

#include "covariates.hpp"
#include "sites.hpp"

#include <fadeout/statistics/kriging.hpp>
#include <fadeout/statistics/model.hpp>

#include <string>
#include <vector>

namespace fadeout::cli {

/// An empty vector would be one column without rows.
inline ConstMatrixRef column_or_none(const std::vector<double>& values) {
  return values.empty() ? ConstMatrixRef() : ConstMatrixRef(values);
}

/// The sites' values, covariates and noise, which it owns. An InputError without --value.
class ObservedData {
 public:
  ObservedData(const Sites& sites, Trend trend);

  operator Observations() const { return {points_, values_, matrix_, column_or_none(noise_)}; }
  const std::vector<double>& values() const { return values_; }
  const Covariates& covariates() const { return covariates_; }

  /// The trend, and its coefficients with their names.
  void describe(const std::vector<double>& coefficients, Report& report) const;

 private:
  Trend trend_;
  ConstMatrixRef points_;
  std::vector<double> values_;
  Covariates covariates_;
  DenseMatrix<double> matrix_;
  std::vector<double> noise_;
  std::vector<std::string> coefficient_names_;
};

/// The targets' covariates and noise, which it owns.
class TargetData {
 public:
  TargetData(const Sites& targets, const ObservedData& data);

  operator Targets() const { return {points_, matrix_, column_or_none(noise_)}; }
  double noise(Index target) const { return noise_.empty() ? 0.0 : noise_[target]; }

 private:
  ConstMatrixRef points_;
  DenseMatrix<double> matrix_;
  std::vector<double> noise_;
};

}  // namespace fadeout::cli
