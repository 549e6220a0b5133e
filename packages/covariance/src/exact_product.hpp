#pragma once

#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/covariance/kernel_matrix.hpp>

namespace fadeout::detail {

/// y = B x, where B keeps of the matrix only the block between two runs of rows, and its mirror
/// image. The runs lie apart. Each starts at a whole pack, and x is zero from its end to the next.
void multiply_between(const KernelMatrix& matrix, Range first, Range second, ConstMatrixRef x,
                      MatrixRef y);

}  // namespace fadeout::detail
