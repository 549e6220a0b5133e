#pragma once

#include <fadeout/core/dense_matrix.hpp>
#include <fadeout/solver/factor.hpp>

#include <cstdint>

namespace fadeout {

/// One column for each draw of mean zero whose covariance is the factor's L L^T. A seed gives the
/// same draws at any thread count. Kriging::sample draws given observations.
DenseMatrix<double> sample(const Factor& factor, Index count, std::uint64_t seed = 0);

}  // namespace fadeout
