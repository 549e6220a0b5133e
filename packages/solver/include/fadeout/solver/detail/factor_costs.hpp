#pragma once

// What a factor of a kernel matrix should cost before it is made, in the unit of product_costs.hpp.

#include <fadeout/covariance/kernel_matrix.hpp>
#include <fadeout/solver/options.hpp>

#include <optional>

namespace fadeout::detail {

/// Infinite if the matrix would take more than half of the memory, in so many copies.
double dense_factor_cost(const KernelMatrix& matrix, int copies = 1);

/// With its order and pattern.
double inverse_factor_cost(const KernelMatrix& matrix, Index neighbours);

/// The default of the inverse factor, if the points fill their space.
Index expected_neighbours(const KernelMatrix& matrix, Purpose purpose);

/// Empty unless the matrix has a compression whose ranks are small enough to beat the inverse
/// factor.
std::optional<double> lowrank_cost(const KernelMatrix& matrix, Purpose purpose);

/// Whether the options leave the whole choice of the factor to Fadeout.
bool leaves_all_open(const FactorOptions& options);

}  // namespace fadeout::detail
