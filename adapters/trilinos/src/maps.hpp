#pragma once

#include <fadeout/core/errors.hpp>
#include <fadeout/core/types.hpp>
#include <fadeout/trilinos/detail/compatibility.hpp>
#include <fadeout/trilinos/types.hpp>

#include "ranks.hpp"

#include <fmt/core.h>

#include <string_view>
#include <vector>

namespace fadeout::trilinos::detail {

inline void require_one_rank(const Map& map) { require_one_rank(map.getComm()->getSize()); }

/// The map of a symmetric operator's vectors. Its local indices are Fadeout's numbering.
inline Teuchos::RCP<const Map> vector_map(const Operator& matrix) {
  Teuchos::RCP<const Map> domain = matrix.getDomainMap();
  const Teuchos::RCP<const Map> range = matrix.getRangeMap();
  if (domain.is_null() || range.is_null()) {
    throw InputError("the matrix has no domain or range map; call fillComplete on it first");
  }
  require_one_rank(*domain);
  if (!domain->isSameAs(*range)) {
    throw InputError(fmt::format(
        "the matrix's domain map of {} indices differs from its range map of {}; a symmetric "
        "matrix needs the same indices, in the same order, in both",
        local_size(*domain), local_size(*range)));
  }
  return domain;
}

/// For each local index of `map`, the local index in `other` of the same global index. `other`
/// belongs to `what`, and must hold the same global indices in any order.
inline std::vector<LocalOrdinal> positions_in(const Map& other, const Map& map,
                                              std::string_view what) {
  require_one_rank(other);
  if (local_size(other) != local_size(map)) {
    throw InputError(fmt::format("the matrix has {} rows, but {} has {}; make the sizes match",
                                 local_size(map), what, local_size(other)));
  }
  std::vector<LocalOrdinal> positions(local_size(map));
  for (LocalOrdinal row = 0; row < static_cast<LocalOrdinal>(positions.size()); ++row) {
    positions[row] = other.getLocalElement(map.getGlobalElement(row));
    if (positions[row] == Teuchos::OrdinalTraits<LocalOrdinal>::invalid()) {
      throw InputError(fmt::format("{} lacks global index {}; build it on the matrix's domain map",
                                   what, map.getGlobalElement(row)),
                       {row});
    }
  }
  return positions;
}

}  // namespace fadeout::trilinos::detail
