#pragma once

// The cost model of products. Its unit is one multiply-add in a vectorised matrix product. Choices
// rest on these counts and not on a clock, so that a run can be repeated bit for bit.

#include <fadeout/covariance/kernel_matrix.hpp>

namespace fadeout::detail {

/// Reading a stored entry from main memory, and using it for both of its rows.
inline constexpr double stored_entry_cost = 8.0;

/// Computing an entry, and using it for both of its rows.
double entry_cost(const Kernel& kernel, Index coordinates);
double entry_cost(const KernelMatrix& matrix);

/// Whether the matrix has a kernel and few enough coordinates for a fast product.
bool can_interpolate(const KernelMatrix& matrix);

/// On all ranks.
double exact_product_cost(const KernelMatrix& matrix);

/// A guess at the mean product of a solve to so many digits, before anything is planned. It is the
/// exact product's where that is the lower.
double expected_product_cost(const KernelMatrix& matrix, double digits);

}  // namespace fadeout::detail
