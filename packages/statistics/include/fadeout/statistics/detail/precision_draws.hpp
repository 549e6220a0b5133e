#pragma once

#include <fadeout/core/dense_matrix.hpp>
#include <fadeout/solver/stiffness.hpp>

#include <cstdint>

namespace fadeout::detail {

/// One column for each draw of mean zero whose covariance is the inverse of the factored matrix.
/// It throws as solve_with_exact_transpose does.
DenseMatrix<double> sample_with_precision(const StiffnessFactor& factor, Index count,
                                          std::uint64_t seed);

}  // namespace fadeout::detail
