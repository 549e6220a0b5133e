#pragma once

// From a model and observations to the matrix and the options of a factor.

#include <fadeout/covariance/kernel_matrix.hpp>
#include <fadeout/solver/options.hpp>
#include <fadeout/statistics/model.hpp>

#include <string_view>
#include <vector>

namespace fadeout::detail {

/// The nugget plus each row's own noise, of which there may be none. Throws an InputError, which
/// names `whose` it is, unless that is a variance for each row.
std::vector<double> total_noise(double nugget, ConstMatrixRef noise, Index rows,
                                std::string_view whose);

/// The covariance of the observations. Its points are turned by the model's angles.
KernelMatrix observed_matrix(const Observations& data, const Model& model);

/// A likelihood and kriging need a regular factor, and the accuracy of inference. Artificial
/// points turn with the others.
FactorOptions statistical_options(FactorOptions options, const std::vector<double>& angles);

}  // namespace fadeout::detail
