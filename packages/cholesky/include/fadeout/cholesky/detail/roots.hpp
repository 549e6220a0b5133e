#pragma once

#include <fadeout/cholesky/detail/root.hpp>
#include <fadeout/cholesky/detail/triangle.hpp>
#include <fadeout/core/timing.hpp>

#include <memory>

namespace fadeout::detail {

/// The root that is the triangle itself.
std::unique_ptr<Root> triangular_root(Triangle triangle);

/// LAPACK's factor, in the caller's order. A NumericalError if the matrix is not positive definite.
std::unique_ptr<Root> dense_root(const KernelMatrix& matrix, PhaseTimes& times);

}  // namespace fadeout::detail
