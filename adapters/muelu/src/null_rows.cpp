#include "null_rows.hpp"

#include <fadeout/adapter/support.hpp>

#include <Teuchos_CommHelpers.hpp>
#include <Tpetra_CrsMatrix.hpp>
#include <Tpetra_Vector.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace fadeout::muelu::detail {
namespace {

using trilinos::GlobalOrdinal;
using trilinos::LocalOrdinal;

/// MueLu's coarse vectors have about unit length, so a coarse entry errs by about as much as a fine
/// row's sum. That has up to some hundred terms.
constexpr double rounding_of_product = 100 * std::numeric_limits<double>::epsilon();

/// Among this rank's rows. The diagonal is left out, since it may hold a boundary's penalty.
double strongest_coupling(const LevelMatrix& matrix) {
  const auto& rows = matrix.getRowMap();
  const auto& columns = matrix.getColMap();
  double strongest = 0.0;
  for (LocalOrdinal row = 0; rows->isNodeLocalElement(row); ++row) {
    const LocalOrdinal diagonal = columns->getLocalElement(rows->getGlobalElement(row));
    Teuchos::ArrayView<const LocalOrdinal> indices;
    Teuchos::ArrayView<const double> values;
    matrix.getLocalRowView(row, indices, values);
    for (Teuchos::Ordinal k = 0; k < indices.size(); ++k) {
      if (indices[k] != diagonal) strongest = std::max(strongest, std::abs(values[k]));
    }
  }
  return strongest;
}

}  // namespace

HeldMatrix with_null_rows_held(const Teuchos::RCP<const trilinos::RowMatrix>& coarse,
                               const LevelMatrix& finest, Suspects suspects) {
  const adapter::QuietArithmetic quiet;
  const Teuchos::RCP<const trilinos::Map> rows = coarse->getRowMap();
  const Teuchos::Comm<int>& comm = *rows->getComm();
  double stiffness = 0.0;
  Teuchos::reduceAll(comm, Teuchos::REDUCE_MAX, strongest_coupling(finest),
                     Teuchos::outArg(stiffness));

  trilinos::Vector diagonal(rows);
  coarse->getLocalDiagCopy(diagonal);
  const Teuchos::ArrayRCP<const double> entries = diagonal.getData();
  trilinos::CrsMatrix springs(rows, 1);
  for (LocalOrdinal row = 0; rows->isNodeLocalElement(row); ++row) {
    const GlobalOrdinal index = rows->getGlobalElement(row);
    const bool is_suspect =
        suspects == Suspects::all_rows || coarse->getNumEntriesInLocalRow(row) <= 1;
    if (is_suspect && std::abs(entries[row]) < rounding_of_product * stiffness)
      springs.insertGlobalValues(index, 1, &stiffness, &index);
  }
  springs.fillComplete(coarse->getDomainMap(), coarse->getRangeMap());
  const auto count = static_cast<GlobalOrdinal>(springs.getGlobalNumEntries());
  if (count == 0) return {coarse};
  return {
      coarse->add(1.0, springs, 1.0, coarse->getDomainMap(), coarse->getRangeMap(), Teuchos::null),
      count};
}

}  // namespace fadeout::muelu::detail
