#pragma once

#include <fadeout/core/dense_matrix.hpp>
#include <fadeout/solver/stiffness.hpp>

#include <cstdint>

namespace fadeout {

/// One column for each draw of mean zero whose precision is the factor's matrix. The factor only
/// speeds this up: its error is not in the draws. They are zero in Dirichlet rows, and the same at
/// any thread count. Gamblets::split parts them by scale. A singular matrix is a NumericalError.
DenseMatrix<double> sample(const StiffnessFactor& factor, Index count, std::uint64_t seed = 0);

}  // namespace fadeout
