#pragma once

#include "system.hpp"

namespace fadeout::detail {

/// The ratio of a symmetric map's extreme eigenvalues, from below. Infinite if it is singular.
double condition_number(const LinearMap& multiply, Index size);

/// S^(-1/2) z, for a well-conditioned S, to eight digits. A NumericalError if S is not positive
/// definite, or it does not get there.
Vector inverse_root_times(const LinearMap& multiply, const Vector& z);

}  // namespace fadeout::detail
