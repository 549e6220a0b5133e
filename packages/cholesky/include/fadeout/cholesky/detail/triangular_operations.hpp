#pragma once

#include <fadeout/cholesky/detail/step.hpp>
#include <fadeout/cholesky/detail/triangle.hpp>
#include <fadeout/core/matrix_ref.hpp>

#include <vector>

namespace fadeout::detail {

/// Applies the steps in turn to each column of x, in the caller's numbering.
template <class Value>
void apply_steps(const ExecutionSpace& space, const BasicTriangle<Value>& triangle,
                 const std::vector<Step>& steps, ConstMatrixRef x, MatrixRef y);

}  // namespace fadeout::detail
