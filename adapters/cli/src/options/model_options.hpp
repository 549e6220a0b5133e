#pragma once

#include "commands/command.hpp"
#include "inputs/observed_data.hpp"
#include "inputs/sites.hpp"
#include "kernel_options.hpp"

#include <fadeout/solver/options.hpp>
#include <fadeout/statistics/likelihood.hpp>

namespace fadeout::cli {

/// --trend and --covariates.
OptionGroup trend_options();

/// The kernel options, and --model in their place.
OptionGroup model_options();

/// What the commands with a given kernel all read. A --model file supplies the options that it was
/// fitted with.
struct ModelSetting {
  explicit ModelSetting(const Arguments& given);

  std::optional<io::SavedModel> saved;
  Arguments arguments;
  Covariance covariance;
  Trend trend;
  FactorOptions factor;

  Model model() const { return {covariance.kernel, covariance.nugget, trend, covariance.angles}; }

  /// Reads the sites, and completes `factor` with what the options say about them.
  Sites read_sites(Gaps gaps);

  /// With notes on lengths that the user did not choose, and that do not suit the sites.
  void describe(const Sites& sites, Report& report) const;

  /// The same for the variance.
  void note_variance(const ObservedData& data, Report& report) const;
};

/// The log-likelihood, and its error if that was measured.
void describe_loglik(const Likelihood& likelihood, Report& report);

/// One number as itself, and several as an array.
Report::Value number_or_array(const std::vector<double>& values);

}  // namespace fadeout::cli
