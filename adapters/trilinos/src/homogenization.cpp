#include <fadeout/trilinos/homogenization.hpp>

#include "maps.hpp"
#include "sparse_analysis.hpp"
#include "sparse_reader.hpp"

#include <Tpetra_CrsMatrix.hpp>

#include <cstddef>
#include <vector>

namespace fadeout::trilinos {
namespace {

Teuchos::RCP<CrsMatrix> stored(const SparseMatrix& matrix, const Teuchos::RCP<const Map>& range,
                               const Teuchos::RCP<const Map>& domain) {
  std::vector<std::size_t> lengths(matrix.rows);
  for (Index row = 0; row < matrix.rows; ++row)
    lengths[row] = matrix.row_start[row + 1] - matrix.row_start[row];
  auto result =
      Teuchos::rcp(new CrsMatrix(range, domain, Teuchos::ArrayView<const std::size_t>(lengths)));
  for (Index row = 0; row < matrix.rows; ++row) {
    const Offset first = matrix.row_start[row];
    result->insertLocalValues(row, static_cast<LocalOrdinal>(lengths[row]),
                              matrix.value.data() + first, matrix.column.data() + first);
  }
  result->fillComplete(domain, range);
  return result;
}

}  // namespace

CoarseMatrices homogenize(const RowMatrix& matrix,
                          const Teuchos::RCP<const MultiVector>& coordinates, Index size,
                          const HomogenizationOptions& options) {
  const Teuchos::RCP<const Map> fine = detail::vector_map(matrix);
  if (fine->isDistributed())
    throw InputError("homogenization needs one MPI rank; import the matrix to one");
  detail::Settings settings;
  settings.coordinates = coordinates;
  settings.stiffness.unknowns_per_node = options.gamblets.unknowns_per_node;
  const detail::Placement placement = detail::place_rows(matrix, settings);
  const CoarseModel model = detail::naming_global_rows(*fine, [&] {
    return CoarseModel(detail::read_sparse(matrix, detail::Content::values), placement.points.ref(),
                       size, options);
  });
  const auto coarse =
      Teuchos::rcp(new const Map(size, 0, fine->getComm(), Tpetra::LocallyReplicated));
  return {model, stored(model.basis(), fine, coarse), stored(model.matrix(), coarse, coarse)};
}

}  // namespace fadeout::trilinos
