#pragma once

// A small stiffness system, for the tests of each route into Trilinos against LAPACK.

#include "problem.hpp"

#include <gtest/gtest.h>
#include <Teuchos_ParameterList.hpp>
#include <Tpetra_CrsMatrix.hpp>

#include <string>
#include <vector>

namespace fadeout::trilinos::test::stiffness {

using Teuchos::ParameterList;
using Teuchos::RCP;

inline constexpr int side = 10;
inline constexpr int nodes = side * side;
inline constexpr int size = 2 * nodes;

/// Two coupled fields, with a random conductance on each edge of a grid and a reaction term.
inline Dense grid_matrix(unsigned seed, double reaction = 0.05) {
  const Dense weights = random_dense(nodes, 2, seed);
  Dense matrix(size, size);
  const auto add = [&](int i, int j, double weight) {
    for (const int a : {0, 1}) {
      matrix(2 * i + a, 2 * j + a) += weight;
      matrix(2 * i + a, 2 * j + 1 - a) += 0.25 * weight;
    }
  };
  for (int node = 0; node < nodes; ++node) {
    add(node, node, reaction);
    for (const int axis : {0, 1}) {
      if ((axis == 0 ? node % side : node / side) == side - 1) continue;
      const int next = node + (axis == 0 ? 1 : side);
      const double weight = 0.1 + weights(node, axis);
      add(node, node, weight);
      add(next, next, weight);
      add(node, next, -weight);
      add(next, node, -weight);
    }
  }
  return matrix;
}

inline Dense grid_points(int repeats) {
  Dense points(nodes * repeats, 2);
  for (int row = 0; row < points.numRows(); ++row) {
    const int line = row / repeats / side;
    points(row, 0) = row / repeats % side;
    points(row, 1) = line;
  }
  return points;
}

inline Dense identity(int rows) {
  Dense matrix(rows, rows);
  for (int row = 0; row < rows; ++row) matrix(row, row) = 1.0;
  return matrix;
}

inline RCP<const Map> map_of(const std::vector<GlobalOrdinal>& indices, GlobalOrdinal base) {
  return Teuchos::rcp(new Map(indices.size(), indices, base, contiguous_map(1)->getComm()));
}

template <class Value>
RCP<ParameterList> shared_list(const std::string& name, const Value& value) {
  auto list = Teuchos::parameterList();
  list->set(name, value);
  return list;
}

/// Every map has gaps, a nonzero base, and an order of its own.
class Stiffness : public testing::Test {
 protected:
  const RCP<const Map> map = scattered_map(size, 1);
  const Dense values = grid_matrix(1);
  const RCP<CrsMatrix> matrix = stored(values);
  /// More columns than one sweep takes.
  const Dense b = random_dense(size, 11, 2);
  const RCP<MultiVector> right_side = to_tpetra(b, map);
  const RCP<MultiVector> x = Teuchos::rcp(new MultiVector(map, 11));

  RCP<CrsMatrix> stored(const Dense& entries) const {
    return Teuchos::rcp_dynamic_cast<CrsMatrix>(
        stored_matrix(entries, map, scattered_map(size, 2), scattered_map(size, 3)), true);
  }
  double residual(const Dense& entries) const {
    return relative_error(product(entries, to_dense(*x)), b);
  }
  Dense with_dirichlet_row() const {
    Dense entries = values;
    for (int column = 0; column < size; ++column) entries(7, column) = column == 7 ? 1.0 : 0.0;
    return entries;
  }
};

}  // namespace fadeout::trilinos::test::stiffness
