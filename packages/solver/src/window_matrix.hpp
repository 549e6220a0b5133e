#pragma once

#include <fadeout/cholesky/detail/triangle.hpp>
#include <fadeout/core/matrix_ref.hpp>

namespace fadeout::detail {

/// Copies the owners' rows of x, in the window's numbering, to the ghosts. Collective.
void fill_ghosts(const Structure& structure, MatrixRef x);

}  // namespace fadeout::detail
