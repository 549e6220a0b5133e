#pragma once

// From the rows that the rounds leave to the slices that a solve reads.

#include "elimination.hpp"

namespace fadeout::detail::algebraic {

/// Sets the factor's arrays. It makes a pattern unless it has the one that guided the rounds.
/// Collective.
template <Index Block>
void store_factor(AlgebraicFactor& factor, const ScaledSystem& scaled,
                  const std::shared_ptr<const NodeLayout>& nodes, const Eliminated<Block>& rows,
                  int caution);

}  // namespace fadeout::detail::algebraic
