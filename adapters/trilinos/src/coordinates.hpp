#pragma once

// Matches the parameter "Coordinates" to the rows of a stiffness matrix.

#include <fadeout/core/errors.hpp>
#include <fadeout/trilinos/types.hpp>

#include "block.hpp"
#include "maps.hpp"

#include <fmt/core.h>
#include <Tpetra_Import.hpp>

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <optional>
#include <string>
#include <vector>

namespace fadeout::trilinos::detail {

constexpr const char* coordinates_name = R"(the parameter "Coordinates")";

/// How many rows share each point.
inline Index rows_per_point(std::size_t rows, std::size_t points,
                            std::optional<Index> unknowns_per_node) {
  if (points == rows) return 1;
  // Beyond this, a count that happens to divide the rows is more likely a mistake than a node.
  constexpr std::size_t most_inferred = 8;
  if (points > 0 && rows > 0 && rows % points == 0) {
    const std::size_t run = rows / points;
    if (unknowns_per_node ? run == static_cast<std::size_t>(*unknowns_per_node)
                          : run <= most_inferred) {
      return static_cast<Index>(run);
    }
  }
  throw InputError(fmt::format(
      "the matrix has {} rows, but {} has {}; give one point for each row, or one for each node of "
      "{} consecutive rows",
      rows, coordinates_name, points,
      unknowns_per_node ? std::to_string(*unknowns_per_node) : "2 to 8"));
}

/// For each node of `run` consecutive rows of `map`, its local index in `nodes`. By MueLu's rule,
/// unknown g belongs to node g / run, both counted from their index bases. Maps that follow another
/// rule are matched in local order.
inline std::vector<LocalOrdinal> node_positions(const Map& nodes, const Map& map, Index run) {
  std::vector<LocalOrdinal> positions(local_size(nodes));
  std::optional<LocalOrdinal> stray_row;
  for (LocalOrdinal row = 0; row < static_cast<LocalOrdinal>(local_size(map)); ++row) {
    const LocalOrdinal node = nodes.getLocalElement(
        (map.getGlobalElement(row) - map.getIndexBase()) / run + nodes.getIndexBase());
    if (node == Teuchos::OrdinalTraits<LocalOrdinal>::invalid()) {
      std::iota(positions.begin(), positions.end(), 0);
      return positions;
    }
    if (row % run == 0) positions[row / run] = node;
    if (node != positions[row / run] && !stray_row) stray_row = row;
  }
  if (!stray_row) return positions;
  throw InputError(
      fmt::format("{} has one point for each node, but row {} belongs to another node than the row "
                  "before it; make a node's rows consecutive in the domain map, or give one point "
                  "for each row",
                  coordinates_name, *stray_row),
      {*stray_row});
}

/// The points of this rank's rows of `map`: one for each row, or one for each node.
inline Block own_points(const MultiVector& coordinates, const Map& map,
                        std::optional<Index> unknowns_per_node,
                        const char* name = coordinates_name) {
  const Map& own = map_of(coordinates, name);
  const Index run = rows_per_point(local_size(map), local_size(own), unknowns_per_node);
  return gather(coordinates,
                run == 1 ? local_positions_in(own, map, name) : node_positions(own, map, run));
}

/// One point for each of this rank's rows of `map`, which lies on several ranks. The coordinates
/// may be distributed in any way that their global indices describe. Collective.
inline Block points_by_row(const MultiVector& coordinates, const Map& map,
                           std::optional<Index> unknowns_per_node) {
  const Map& nodes = map_of(coordinates, coordinates_name);
  require_same_ranks(nodes, map, coordinates_name);
  const Index run =
      rows_per_point(map.getGlobalNumElements(), nodes.getGlobalNumElements(), unknowns_per_node);
  if (run == 1) return read_matched(coordinates, map, coordinates_name);
  std::vector<GlobalOrdinal> wanted = global_indices(map);
  for (GlobalOrdinal& index : wanted)
    index = (index - map.getIndexBase()) / run + nodes.getIndexBase();
  const Numbering numbering = numbering_of(nodes);
  std::vector<Index> numbers = numbers_in(nodes, numbering, wanted);
  if (numbering.communicator().any(std::count(numbers.begin(), numbers.end(), no_row) > 0)) {
    const Index first = numbering_of(map).first();
    for (std::size_t row = 0; row < numbers.size(); ++row)
      numbers[row] = (first + static_cast<Index>(row)) / run;
  }
  return fetch(coordinates, Route::pull(numbering, numbers));
}

/// One point for each row of `overlap`, from coordinates that are distributed like `owned`.
/// Collective: if one rank's coordinates do not fit, all ranks throw.
inline Block overlap_points(const MultiVector& coordinates, const Teuchos::RCP<const Map>& owned,
                            const Teuchos::RCP<const Map>& overlap,
                            std::optional<Index> unknowns_per_node,
                            const char* name = coordinates_name) {
  const Block own = communicator_of(*owned).collectively(
      [&] { return own_points(coordinates, *owned, unknowns_per_node, name); });
  const ConstMatrixRef points = own.ref();
  const auto rows = static_cast<Index>(local_size(*owned));
  MultiVector by_row(owned, coordinates.getNumVectors());
  for (Index axis = 0; axis < points.columns(); ++axis) {
    const Teuchos::ArrayRCP<double> values = by_row.getDataNonConst(axis);
    for (Index row = 0; row < rows; ++row) values[row] = points(row / (rows / points.rows()), axis);
  }
  MultiVector imported(overlap, coordinates.getNumVectors());
  imported.doImport(by_row, Tpetra::Import<>(owned, overlap), Tpetra::INSERT);
  Block result(local_size(*overlap), coordinates.getNumVectors());
  read(imported, result.ref());
  return result;
}

}  // namespace fadeout::trilinos::detail
