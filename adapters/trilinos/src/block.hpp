#pragma once

// Copies between Tpetra's vectors and host arrays. They cost little beside a set-up or a solve,
// and they make aliased, scattered and device-resident columns all alike.

#include <fadeout/core/errors.hpp>
#include <fadeout/core/matrix_ref.hpp>
#include <fadeout/trilinos/types.hpp>

#include "maps.hpp"

#include <fmt/core.h>
#include <Tpetra_MultiVector.hpp>

#include <algorithm>
#include <cstddef>
#include <string_view>
#include <vector>

namespace fadeout::trilinos::detail {

/// Columns in host memory, zero at first.
class Block {
 public:
  Block(std::size_t rows, std::size_t columns)
      : rows_(static_cast<Index>(rows)),
        columns_(static_cast<Index>(columns)),
        values_(rows * columns) {}

  MatrixRef ref() { return MatrixRef::column_major(values_.data(), rows_, columns_); }
  ConstMatrixRef ref() const {
    return ConstMatrixRef::column_major(values_.data(), rows_, columns_);
  }

  bool is_zero() const {
    return std::all_of(values_.begin(), values_.end(), [](double value) { return value == 0.0; });
  }

 private:
  Index rows_;
  Index columns_;
  std::vector<double> values_;
};

inline void read(const MultiVector& from, MatrixRef to) {
  for (Index column = 0; column < to.columns(); ++column) {
    const Teuchos::ArrayRCP<const double> values = from.getData(column);
    for (Index row = 0; row < to.rows(); ++row) to(row, column) = values[row];
  }
}

/// Row k is row positions[k] of `from`.
inline Block gather(const MultiVector& from, const std::vector<LocalOrdinal>& positions) {
  Block block(positions.size(), from.getNumVectors());
  const MatrixRef to = block.ref();
  for (Index column = 0; column < to.columns(); ++column) {
    const Teuchos::ArrayRCP<const double> values = from.getData(column);
    for (Index row = 0; row < to.rows(); ++row) to(row, column) = values[positions[row]];
  }
  return block;
}

/// The route's targets, from the rows of `from`.
inline Block fetch(const MultiVector& from, const Route& route) {
  Block block(route.arrivals(), from.getNumVectors());
  for (Index column = 0; column < block.ref().columns(); ++column)
    route.fetch(from.getData(column).getRawPtr(), block.ref().column_range(column, 1).data());
  return block;
}

/// The inverse of fetch.
inline void give_back(const Block& from, MultiVector& to, const Route& route) {
  for (Index column = 0; column < from.ref().columns(); ++column)
    route.give_back(from.ref().column_range(column, 1).data(),
                    to.getDataNonConst(column).getRawPtr());
}

/// The map of `vectors`, which error messages call `what`.
inline const Map& map_of(const MultiVector& vectors, std::string_view what) {
  if (vectors.getMap().is_null()) throw InputError(fmt::format("{} has no map; give it one", what));
  return *vectors.getMap();
}

inline void require_same_columns(const MultiVector& a, std::string_view a_name,
                                 const MultiVector& b, std::string_view b_name) {
  if (a.getNumVectors() == b.getNumVectors()) return;
  throw InputError(fmt::format("{} has {} columns, but {} has {}; make the sizes match", a_name,
                               a.getNumVectors(), b_name, b.getNumVectors()));
}

/// The rows of `from` in the order of `map`. Collective.
inline Block read_matched(const MultiVector& from, const Map& map, std::string_view what) {
  return communicator_of(map).collectively(
      [&] { return fetch(from, route_between(map_of(from, what), map, what)); });
}

inline void write(ConstMatrixRef from, MultiVector& to) {
  for (Index column = 0; column < from.columns(); ++column) {
    const Teuchos::ArrayRCP<double> values = to.getDataNonConst(column);
    for (Index row = 0; row < from.rows(); ++row) values[row] = from(row, column);
  }
}

}  // namespace fadeout::trilinos::detail
