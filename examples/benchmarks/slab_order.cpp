// METIS cuts the graph into parts of nearly equal size. Within each part the rows follow a
// breadth-first search, as in Cuthill and McKee's order, which keeps neighbours close in memory. A
// matrix whose band is about as narrow already keeps its own order there.

#include "slab_order.hpp"

#include <fadeout/adapter/stiffness_systems.hpp>
#include <fadeout/core/errors.hpp>

#include <metis.h>

#include <algorithm>
#include <cstdlib>
#include <numeric>
#include <utility>

namespace fadeout::benchmarks {
namespace {

/// A grid's own order has a band of up to three times that of a search, and saves multigrid some
/// steps. A mesh generator's spans nearly all rows.
constexpr Offset tolerated_band_ratio = 4;

std::vector<idx_t> part_of_rows(const SparseMatrix& matrix, idx_t parts) {
  std::vector<idx_t> part(matrix.rows);
  if (parts == 1) return part;
  std::vector<idx_t> starts = {0};
  std::vector<idx_t> neighbours;
  for (Index row = 0; row < matrix.rows; ++row) {
    for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
      if (matrix.column[k] != row) neighbours.push_back(matrix.column[k]);
    }
    starts.push_back(static_cast<idx_t>(neighbours.size()));
  }
  idx_t vertices = matrix.rows;
  idx_t constraints = 1;
  idx_t cut = 0;
  // Recursive bisection balances the parts to a thousandth, so they all but match even slabs.
  const int status = METIS_PartGraphRecursive(&vertices, &constraints, starts.data(),
                                              neighbours.data(), nullptr, nullptr, nullptr, &parts,
                                              nullptr, nullptr, nullptr, &cut, part.data());
  if (status != METIS_OK) throw InputError("METIS could not partition the matrix");
  return part;
}

/// Each connected piece is searched from the first of its rows in `seeds`, which lists all rows.
std::vector<Index> breadth_first(const SparseMatrix& matrix, const std::vector<Index>& seeds) {
  std::vector<Index> order;
  std::vector<bool> is_listed(matrix.rows);
  const auto list = [&](Index row) {
    if (!is_listed[row]) order.push_back(row);
    is_listed[row] = true;
  };
  std::size_t next = 0;
  for (const Index seed : seeds) {
    for (list(seed); next < order.size(); ++next) {
      const Index row = order[next];
      for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k)
        list(matrix.column[k]);
    }
  }
  return order;
}

std::vector<Index> places_in(const std::vector<Index>& order) {
  std::vector<Index> place(order.size());
  for (std::size_t k = 0; k < order.size(); ++k) place[order[k]] = static_cast<Index>(k);
  return place;
}

Index band_in(const std::vector<Index>& order, const SparseMatrix& matrix) {
  const std::vector<Index> place = places_in(order);
  Index band = 0;
  for (Index row = 0; row < matrix.rows; ++row) {
    for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k)
      band = std::max(band, std::abs(place[row] - place[matrix.column[k]]));
  }
  return band;
}

std::vector<Index> banded_order(const SparseMatrix& matrix) {
  std::vector<Index> given(matrix.rows);
  std::iota(given.begin(), given.end(), 0);
  // A search ends at a far end of the mesh, from which the next one has narrow fronts.
  const std::vector<Index> first = breadth_first(matrix, given);
  const std::vector<Index> searched = breadth_first(matrix, {first.rbegin(), first.rend()});
  const bool is_narrow = band_in(given, matrix) <= tolerated_band_ratio * band_in(searched, matrix);
  return is_narrow ? given : searched;
}

/// The old row at each new place.
std::vector<Index> slab_order(const SparseMatrix& matrix, int slabs) {
  std::vector<Index> order = banded_order(matrix);
  const std::vector<idx_t> part = part_of_rows(matrix, slabs);
  std::stable_sort(order.begin(), order.end(), [&](Index i, Index j) { return part[i] < part[j]; });
  return order;
}

}  // namespace

void renumber_for_slabs(SparseMatrix& matrix, std::vector<double>& b, int slabs) {
  const std::vector<Index> order = slab_order(matrix, slabs);
  const std::vector<Index> place = places_in(order);
  SparseMatrix new_matrix;
  new_matrix.rows = matrix.rows;
  new_matrix.columns = matrix.columns;
  new_matrix.column.reserve(matrix.column.size());
  new_matrix.value.reserve(matrix.value.size());
  std::vector<double> new_b;
  for (const Index row : order) {
    for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
      new_matrix.column.push_back(place[matrix.column[k]]);
      new_matrix.value.push_back(matrix.value[k]);
    }
    new_matrix.row_start.push_back(static_cast<Offset>(new_matrix.column.size()));
    new_b.push_back(b[row]);
  }
  adapter::sort_rows(new_matrix);
  matrix = std::move(new_matrix);
  b = std::move(new_b);
}

}  // namespace fadeout::benchmarks
