#pragma once

#include <fadeout/core/matrix_ref.hpp>
#include <fadeout/covariance/kernel.hpp>

#include <string_view>
#include <vector>

namespace fadeout {

/// The mean of a Gaussian process: zero, a constant, or linear in the coordinates. Covariates add
/// to it. Its coefficients are estimated by generalised least squares.
enum class Trend { none, constant, linear };

enum class KernelFamily { matern, cauchy, gaussian, periodic };

/// The names above, and the inverses, which throw an InputError on any other name.
std::string_view to_string(Trend trend);
std::string_view to_string(KernelFamily family);
Trend parse_trend(std::string_view name);
KernelFamily parse_kernel_family(std::string_view name);

/// A built-in kernel by its parameters. Each family reads only its own shape.
struct KernelTerm {
  KernelFamily family = KernelFamily::matern;
  double nu = 0.5;
  double alpha = 1.0;
  double beta = 1.0;
  double period = 1.0;
  /// One, or one for each axis. A fit chooses its own start for these two while they are unset.
  std::vector<double> lengths;
  double variance = 0.0;
};

/// The sum of one or more terms.
Kernel to_kernel(const std::vector<KernelTerm>& terms);

/// Observations are the trend, plus a process with this kernel, plus noise of variance `nugget`.
struct Model {
  Kernel kernel;
  double nugget = 0.0;
  Trend trend = Trend::constant;
  /// The kernel sees the points as `rotated` gives them, so its lengths lie along the turned axes.
  /// The trend sees them as they are.
  std::vector<double> angles = {};
};

/// One row for each observation. All values are finite. There may be no covariates, and no noise.
struct Observations {
  ConstMatrixRef points;
  ConstMatrixRef values;
  ConstMatrixRef covariates = {};
  /// The known variance of each observation's own noise. It adds to the model's nugget.
  ConstMatrixRef noise = {};
};

}  // namespace fadeout
