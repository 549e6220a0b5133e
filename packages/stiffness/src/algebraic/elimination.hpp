#pragma once

// The rounds of elimination, as algebraic_factor.hpp describes them.

#include <fadeout/stiffness/detail/algebraic/algebraic_factor.hpp>

#include <optional>

#include "first_level.hpp"

namespace fadeout::detail::algebraic {

/// The factor's rows, by own node.
template <Index Block>
struct Eliminated {
  std::vector<Index> round;
  Index rounds = 0;
  /// Their columns are the numbers of nodes.
  HostArray<Row<Block>> p;
  std::unique_ptr<RowStore<Block>> store;
  HostArray<Square<Block>> inverse_roots;
  HostArray<Lots> lots;
  /// On all ranks.
  Offset failed_pivots = 0;
};

/// Follows the order and the pattern of `guide`, unless that is null. Returns nothing if many
/// pivots fail, or if the guide does not suit the values. Collective.
template <Index Block>
std::optional<Eliminated<Block>> eliminate(const ScaledSystem& scaled, int caution,
                                           const AlgebraicPattern* guide, const Effort& effort);

}  // namespace fadeout::detail::algebraic
