#include "null_vectors.hpp"

#include <fadeout/adapter/support.hpp>

#include <Tpetra_RowMatrix.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace fadeout::muelu::detail {
namespace {

using trilinos::Vector;

/// Each is stored densely, and costs every step two products. These suffice for ten free solids.
constexpr std::size_t most_null_vectors = 60;

/// A fine row's sum errs by a few units of its diagonal's last place.
constexpr double rounding_of_row = 10 * std::numeric_limits<double>::epsilon();

/// Takes each of `parts` from each column, as often as its `gauge` finds it there.
void remove_parts(const std::vector<Vector>& parts, const std::vector<Vector>& gauges,
                  trilinos::MultiVector& columns) {
  for (std::size_t v = 0; v < columns.getNumVectors(); ++v) {
    const Teuchos::RCP<Vector> column = columns.getVectorNonConst(v);
    for (std::size_t k = 0; k < parts.size(); ++k)
      column->update(-gauges[k].dot(*column), parts[k], 1.0);
  }
}

Vector random_load(const Vector& diagonal, std::size_t seed) {
  const adapter::RandomStream random(seed);
  const trilinos::Map& map = *diagonal.getMap();
  Vector load(diagonal, Teuchos::Copy);
  const Teuchos::ArrayRCP<double> values = load.getDataNonConst();
  for (trilinos::LocalOrdinal row = 0; map.isNodeLocalElement(row); ++row)
    values[row] = std::sqrt(std::abs(values[row])) * random.normal(map.getGlobalElement(row));
  return load;
}

}  // namespace

NullVectors::NullVectors(const trilinos::RowMatrix& matrix, const trilinos::Operator& inverse,
                         double coarsening) {
  const adapter::QuietArithmetic quiet;
  // The entries shrink from level to level, at most as the rows do, and their errors stay.
  const double rounding = coarsening * rounding_of_row;
  Vector diagonal(matrix.getRowMap());
  matrix.getLocalDiagCopy(diagonal);
  while (size() < std::min<std::size_t>(most_null_vectors, matrix.getGlobalNumRows())) {
    Vector vector = random_load(diagonal, size());
    apply(inverse, vector);
    Vector load(matrix.getRowMap());
    matrix.apply(vector, load);
    const double energy = vector.dot(load);
    load.elementWiseMultiply(1.0, diagonal, vector, 0.0);
    const double mass = vector.dot(load);
    if (!(std::abs(energy) < rounding * mass)) break;
    load.scale(1.0 / mass);
    vectors_.push_back(vector);
    loads_.push_back(load);
  }
}

void NullVectors::apply(const trilinos::Operator& inverse, trilinos::MultiVector& columns) const {
  remove_parts(loads_, vectors_, columns);
  inverse.apply(columns, columns);
  remove_parts(vectors_, loads_, columns);
}

}  // namespace fadeout::muelu::detail
