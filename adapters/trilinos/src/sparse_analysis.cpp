#include "sparse_analysis.hpp"

#include <fadeout/solver/detail/matrix_checks.hpp>

#include "coordinates.hpp"
#include "maps.hpp"
#include "sparse_reader.hpp"

#include <Ifpack2_Details_RowMatrix.hpp>
#include <Ifpack2_LocalFilter.hpp>
#include <Ifpack2_OverlappingRowMatrix.hpp>

#include <utility>
#include <vector>

namespace fadeout::trilinos::detail {
namespace {

using Subdomain = Ifpack2::LocalFilter<RowMatrix>;

/// Of the filters that AdditiveSchwarz hands over, only LocalFilter tells where its rows came from.
bool hides_its_numbering(const RowMatrix& matrix) {
  return dynamic_cast<const Ifpack2::Details::RowMatrix<RowMatrix>*>(&matrix) != nullptr &&
         dynamic_cast<const Subdomain*>(&matrix) == nullptr;
}

Block points_of(const RowMatrix& matrix, const MultiVector& coordinates,
                std::optional<Index> unknowns_per_node) {
  const auto* const subdomain = dynamic_cast<const Subdomain*>(&matrix);
  if (!subdomain) {
    require_one_rank(map_of(coordinates, coordinates_name));
    return own_points(coordinates, *vector_map(matrix), unknowns_per_node);
  }
  const Teuchos::RCP<const RowMatrix> whole = subdomain->getUnderlyingMatrix();
  const auto* const overlap =
      dynamic_cast<const Ifpack2::OverlappingRowMatrix<RowMatrix>*>(whole.get());
  if (!overlap) return own_points(coordinates, *whole->getRowMap(), unknowns_per_node);
  return overlap_points(coordinates, overlap->getUnderlyingMatrix()->getRowMap(),
                        overlap->getRowMap(), unknowns_per_node);
}

std::optional<Index> first_one_sided_row(const SparseMatrix& matrix) {
  std::vector<Index> dirichlet_rows;
  for (Index row = 0; row < matrix.rows; ++row) {
    if (fadeout::detail::dirichlet_entry(matrix, row) != 0.0) dirichlet_rows.push_back(row);
  }
  if (dirichlet_rows.empty()) return {};
  std::vector<char> is_used(matrix.rows, 0);
  for (Index row = 0; row < matrix.rows; ++row) {
    for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
      if (matrix.column[k] != row && matrix.value[k] != 0.0) is_used[matrix.column[k]] = 1;
    }
  }
  for (const Index row : dirichlet_rows) {
    if (is_used[row] != 0) return row;
  }
  return {};
}

}  // namespace

Placement place_rows(const RowMatrix& matrix, const Settings& settings) {
  Placement placement;
  placement.options = settings.stiffness;
  if (hides_its_numbering(matrix)) {
    // A node's rows need no longer be consecutive, so only the pattern can tell.
    placement.options.unknowns_per_node.reset();
    placement.dropped_coordinates = !settings.coordinates.is_null();
  } else if (!settings.coordinates.is_null()) {
    placement.points =
        points_of(matrix, *settings.coordinates, placement.options.unknowns_per_node);
  }
  return placement;
}

SparseAnalysis::SparseAnalysis(const RowMatrix& matrix, const Placement& placement)
    : analysis_(read_sparse(matrix, Content::pattern), placement.points.ref(), placement.options) {}

SparseFactor SparseAnalysis::factorize(const RowMatrix& matrix) const {
  SparseMatrix entries = read_sparse(matrix, Content::values);
  const std::optional<Index> one_sided_row = first_one_sided_row(entries);
  const Teuchos::RCP<const Map> map = matrix.getDomainMap();
  return {naming_global_rows(*map, [&] { return analysis_.factorize(std::move(entries)); }), map,
          one_sided_row};
}

}  // namespace fadeout::trilinos::detail
