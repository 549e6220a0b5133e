#pragma once

#include "system.hpp"

namespace fadeout::detail {

/// A column for each of the `size` coarsest unknowns of the reverse factor: one there, zero at the
/// others, and elsewhere what the factor's rows predict from those. Each row keeps its largest
/// entries.
SparseMatrix factor_basis(const System& system, Index size, std::optional<double> rho);

}  // namespace fadeout::detail
