#include "sparse_analysis.hpp"

#include "coordinates.hpp"
#include "maps.hpp"
#include "sparse_reader.hpp"

#include <Ifpack2_Details_RowMatrix.hpp>
#include <Ifpack2_LocalFilter.hpp>
#include <Ifpack2_OverlappingRowMatrix.hpp>
#include <Tpetra_Util.hpp>

#include <fadeout/adapter/stiffness_systems.hpp>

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

/// The matrix that a subdomain was cut from, before any overlap was added.
Teuchos::RCP<const RowMatrix> whole_of(const Subdomain& subdomain) {
  const Teuchos::RCP<const RowMatrix> parent = subdomain.getUnderlyingMatrix();
  const auto* const overlap =
      dynamic_cast<const Ifpack2::OverlappingRowMatrix<RowMatrix>*>(parent.get());
  if (overlap) return overlap->getUnderlyingMatrix();
  return parent;
}

/// The filter of a block matrix has blocks as its entries, but maps that count nodes.
void refuse_subdomain_of_blocks(const RowMatrix& matrix) {
  const auto* const subdomain = dynamic_cast<const Subdomain*>(&matrix);
  if (subdomain == nullptr || block_size(*whole_of(*subdomain)) == 1) return;
  throw InputError(
      "the subdomain was cut from a BlockCrsMatrix; give Fadeout the whole matrix, or give "
      "AdditiveSchwarz a CrsMatrix");
}

/// The subdomain's rows of vectors that are given for the whole matrix.
Block on_subdomain(const Subdomain& subdomain, const MultiVector& vectors,
                   std::optional<Index> unknowns_per_node, const char* name) {
  const Teuchos::RCP<const RowMatrix> parent = subdomain.getUnderlyingMatrix();
  const Teuchos::RCP<const RowMatrix> whole = whole_of(subdomain);
  if (whole.get() == parent.get())
    return own_points(vectors, *whole->getRowMap(), unknowns_per_node, name);
  return overlap_points(vectors, whole->getRowMap(), parent->getRowMap(), unknowns_per_node, name);
}

Block null_space_of(const RowMatrix& matrix, const MultiVector& vectors) {
  constexpr const char* name = R"(the parameter "Nullspace")";
  const auto* const subdomain = dynamic_cast<const Subdomain*>(&matrix);
  if (!subdomain) return read_matched(vectors, *vector_map(matrix), name);
  const std::size_t rows = whole_of(*subdomain)->getGlobalNumRows();
  if (vectors.getGlobalLength() != rows) {
    throw InputError(fmt::format(
        "the matrix has {} rows, but {} has {}; give each of its vectors a row for each unknown",
        rows, name, vectors.getGlobalLength()));
  }
  return on_subdomain(*subdomain, vectors, {}, name);
}

Block points_of(const RowMatrix& matrix, const MultiVector& coordinates,
                std::optional<Index> unknowns_per_node) {
  const auto* const subdomain = dynamic_cast<const Subdomain*>(&matrix);
  if (!subdomain) {
    const Teuchos::RCP<const Map> map = vector_map(matrix);
    if (map->isDistributed()) return points_by_row(coordinates, *map, unknowns_per_node);
    require_same_ranks(map_of(coordinates, coordinates_name), *map, coordinates_name);
    return own_points(coordinates, *map, unknowns_per_node);
  }
  return on_subdomain(*subdomain, coordinates, unknowns_per_node, coordinates_name);
}

StiffnessAnalysis analysis_of(const Map& map, const SparseMatrix& pattern,
                              const Placement& placement) {
  const Numbering numbering = map.isDistributed() ? numbering_of(map) : Numbering();
  const std::vector<GlobalOrdinal> indices = global_indices(map);
  StiffnessOptions options = placement.options;
  options.near_null_space = placement.null_space.ref();
  return adapter::analyze_stiffness(numbering, pattern, placement.points.ref(), options,
                                    {indices.begin(), indices.end()});
}

}  // namespace

Placement place_rows(const RowMatrix& matrix, const Settings& settings) {
  refuse_subdomain_of_blocks(matrix);
  Placement placement;
  placement.options = settings.stiffness;
  if (!placement.options.unknowns_per_node && block_size(matrix) > 1)
    placement.options.unknowns_per_node = block_size(matrix);
  if (hides_its_numbering(matrix)) {
    // A node's rows need no longer be consecutive, so only the pattern can tell.
    placement.options.unknowns_per_node.reset();
    placement.dropped_coordinates =
        !settings.coordinates.is_null() || !settings.null_space.is_null();
    return placement;
  }
  const Teuchos::RCP<const Map> map = vector_map(matrix);
  communicator_of(*map).collectively([&] {
    if (!settings.coordinates.is_null())
      placement.points =
          points_of(matrix, *settings.coordinates, placement.options.unknowns_per_node);
    if (!settings.null_space.is_null())
      placement.null_space = null_space_of(matrix, *settings.null_space);
  });
  // One application is the geometric factor's job, and on several ranks that needs its own
  // subdomains.
  if (!settings.solve.refine && map->isDistributed() &&
      placement.options.method == StiffnessMethod::automatic)
    placement.options.method = StiffnessMethod::geometric;
  return placement;
}

SparseAnalysis::SparseAnalysis(const RowMatrix& matrix, const Placement& placement)
    : map_(vector_map(matrix)), analysis_(naming_global_rows(*map_, [&] {
        const SparseMatrix pattern = read_sparse(matrix, Content::pattern);
        fingerprint_ = adapter::fingerprint_of(pattern);
        return analysis_of(*map_, pattern, placement);
      })) {}

bool SparseAnalysis::fits(const RowMatrix& matrix) const {
  const Teuchos::RCP<const Map> map = vector_map(matrix);
  if (!Tpetra::Details::congruent(*map->getComm(), *map_->getComm()) || !map->isSameAs(*map_))
    return false;
  const Communicator communicator = communicator_of(*map);
  return communicator.collectively([&] {
    return communicator.all(adapter::fingerprint_of(read_sparse(matrix, Content::pattern)) ==
                            fingerprint_);
  });
}

SparseFactor SparseAnalysis::factorize(const RowMatrix& matrix) const {
  const Teuchos::RCP<const Map> map = vector_map(matrix);
  const StiffnessFactor factor = naming_global_rows(
      *map, [&] { return analysis_.factorize(read_sparse(matrix, Content::values)); });
  return {factor, map, adapter::one_sided_row(factor)};
}

}  // namespace fadeout::trilinos::detail
