#include "observed.hpp"

#include <fmt/core.h>

#include <cmath>

namespace fadeout::detail {

std::vector<double> total_noise(double nugget, ConstMatrixRef noise, Index rows,
                                std::string_view whose) {
  std::vector<double> total(rows, nugget);
  if (noise.rows() == 0 || noise.columns() == 0) return total;
  if (noise.rows() != rows || noise.columns() != 1) {
    throw InputError(fmt::format("the noise is {} by {}; give one variance for each of the {} {}s",
                                 noise.rows(), noise.columns(), rows, whose));
  }
  for (Index row = 0; row < rows; ++row) {
    if (!(noise(row) >= 0.0 && std::isfinite(noise(row)))) {
      throw InputError(fmt::format("the noise of {} {} is {}; it is a variance, so it must be "
                                   "finite and not negative",
                                   whose, row, noise(row)),
                       whose == "row" ? std::vector{row} : std::vector<Index>{});
    }
    total[row] += noise(row);
  }
  return total;
}

KernelMatrix observed_matrix(const Observations& data, const Model& model) {
  const Points points = rotated(data.points, model.angles);
  // This also checks the nugget, which the noise could hide.
  KernelMatrix plain(points, model.kernel, model.nugget);
  if (data.noise.rows() == 0) return plain;
  return {points, model.kernel, total_noise(model.nugget, data.noise, points.size(), "row")};
}

FactorOptions statistical_options(FactorOptions options, const std::vector<double>& angles) {
  options.failed_pivot = FailedPivot::recover;
  options.purpose = Purpose::inference;
  if (options.artificial_points.size() > 0)
    options.artificial_points = rotated(options.artificial_points, angles);
  return options;
}

}  // namespace fadeout::detail
