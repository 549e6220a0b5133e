#pragma once

#include <fadeout/core/errors.hpp>
#include <fadeout/core/types.hpp>
#include <fadeout/trilinos/detail/compatibility.hpp>
#include <fadeout/trilinos/types.hpp>

#include "ranks.hpp"

#include <fmt/core.h>

#include <cstddef>
#include <string>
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
  if (local_size(*domain) != local_size(*range)) {
    throw InputError(fmt::format(
        "the matrix is {} by {}, so its domain map differs from its range map; it must be square",
        local_size(*range), local_size(*domain)));
  }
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
inline std::vector<LocalOrdinal> local_positions_in(const Map& other, const Map& map,
                                                    std::string_view what) {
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

/// The same, for an `other` that must lie on one rank.
inline std::vector<LocalOrdinal> positions_in(const Map& other, const Map& map,
                                              std::string_view what) {
  require_one_rank(other);
  return local_positions_in(other, map, what);
}

/// For each local index of `column_map`, the local index in `map` of the same global index.
inline std::vector<Index> columns_in(const Map& map, const Map& column_map) {
  std::vector<Index> columns(local_size(column_map));
  for (std::size_t k = 0; k < columns.size(); ++k) {
    const GlobalOrdinal global = column_map.getGlobalElement(static_cast<LocalOrdinal>(k));
    columns[k] = map.getLocalElement(global);
    if (columns[k] == Teuchos::OrdinalTraits<LocalOrdinal>::invalid()) {
      throw InputError(fmt::format(
          "the matrix has global column {}, which its domain map lacks; it must be square",
          global));
    }
  }
  return columns;
}

inline void require_filled(const RowMatrix& matrix) {
  if (matrix.isFillComplete() && matrix.hasColMap()) return;
  throw InputError("the matrix is still being filled; call fillComplete on it first");
}

/// Runs `work`. Where an error of its names rows whose global indices differ, those are added.
template <class Work>
auto naming_global_rows(const Map& map, const Work& work) {
  const auto extended = [&](const Error& error) {
    std::string globals;
    for (const Index row : error.rows()) {
      if (!map.isNodeLocalElement(row) || map.getGlobalElement(row) == row) continue;
      globals += fmt::format("{}row {} has global index {}", globals.empty() ? "" : ", ", row,
                             map.getGlobalElement(row));
    }
    return globals.empty() ? error.what() : fmt::format("{} ({})", error.what(), globals);
  };
  try {
    return work();
  } catch (const InputError& error) {
    throw InputError(extended(error), error.rows());
  } catch (const NumericalError& error) {
    throw NumericalError(extended(error), error.rows());
  }
}

}  // namespace fadeout::trilinos::detail
