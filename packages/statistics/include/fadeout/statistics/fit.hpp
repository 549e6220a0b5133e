#pragma once

#include <fadeout/statistics/likelihood.hpp>
#include <fadeout/statistics/model.hpp>

#include <optional>
#include <string>
#include <vector>

namespace fadeout {

struct FitOptions {
  /// The kernels of the sum. Their lengths, variances and nu are where the fit starts.
  std::vector<KernelTerm> terms = {KernelTerm{}};
  std::optional<double> nugget;
  Trend trend = Trend::constant;

  /// For each axis, which of a term's lengths it takes, counted from 0. Empty means one length.
  std::vector<Index> length_of_axis;

  /// What is not fitted keeps the value given above.
  bool fits_variance = true;
  bool fits_lengths = true;
  bool fits_nugget = true;
  bool fits_nu = false;

  int max_iterations = 100;
  FactorOptions factor;

  /// As in Model. To fit them, give one or three to start from, and a length for each turned axis.
  std::vector<double> angles = {};
  bool fits_angles = false;
};

struct Estimate {
  /// "variance", "length", "nu", "angle" or "nugget". Among several, "length[1]" is a term's second
  /// length, and "term2.length" belongs to the second term.
  std::string name;
  double value = 0.0;
  /// From the Fisher information. Infinite where the data say nothing.
  double standard_error = 0.0;
};

struct Fit {
  std::vector<KernelTerm> terms;
  double nugget = 0.0;
  Trend trend = Trend::constant;
  std::vector<Estimate> estimates;
  /// At the estimates. Its notes tell of parameters that ended at a bound.
  Likelihood likelihood;
  int iterations = 0;
  /// If false, the estimates are only the best so far.
  bool converged = false;
  std::vector<double> angles = {};

  Model model() const { return {to_kernel(terms), nugget, trend, angles}; }
};

/// Maximum likelihood by Fisher scoring, on one ordering and pattern. Values that the trend
/// explains exactly, and fewer observations than parameters, are InputErrors.
Fit fit(const Observations& data, const FitOptions& options = {});

}  // namespace fadeout
