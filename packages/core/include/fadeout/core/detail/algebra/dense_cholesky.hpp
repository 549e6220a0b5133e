#pragma once

// The dense Cholesky factor and its inverse, on square arrays that are stored column after column.
// A call of LAPACK cannot be interrupted, and for a large matrix one would take up to a minute. So
// these take it in strips of columns, with one set of calls for each.

#include <fadeout/core/types.hpp>

namespace fadeout::detail {

enum class StoredHalf { lower, upper };

/// How many columns a triangle with so many rows takes on in about a second.
Index columns_a_call(Index size);

/// Replaces that half with its factor. Returns the first row whose pivot failed, or else `size`.
Index factor_in_strips(StoredHalf half, double* values, Index size, Index width);

/// Replaces a lower factor L with the lower half of (L L^T)^-1.
void invert_in_strips(double* values, Index size, Index width);

}  // namespace fadeout::detail
