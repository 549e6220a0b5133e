#pragma once

// The Jacobian and the residual of Newton's method, with bilinear elements.

#include "mesh.hpp"
#include "problem.hpp"

#include <Tpetra_FECrsMatrix.hpp>
#include <Tpetra_FEMultiVector.hpp>

#include <array>
#include <cmath>

using Jacobian = Tpetra::FECrsMatrix<double>;
using Residual = Tpetra::FEMultiVector<double>;
using CornerValues = std::array<double, 4>;

inline Teuchos::RCP<Tpetra::FECrsGraph<>> graph_of(const Mesh& mesh) {
  // Tpetra counts an entry once for each cell that inserts it.
  constexpr std::size_t longest_row = 16;
  auto graph = Teuchos::rcp(new Tpetra::FECrsGraph<>(mesh.owned(), mesh.touched(), longest_row));
  graph->beginAssembly();
  for (const Cell& cell : mesh.cells()) {
    for (const Node row : cell) graph->insertGlobalIndices(row, 4, cell.data());
  }
  graph->endAssembly();
  return graph;
}

struct Element {
  std::array<CornerValues, 4> jacobian{};
  CornerValues residual{};

  /// Adds one of four Gauss points, which lies at (s, t) in a cell whose first corner is at
  /// `origin`.
  void add_point(Point origin, double width, const CornerValues& u, double s, double t) {
    const CornerValues shape = {(1 - s) * (1 - t), s * (1 - t), (1 - s) * t, s * t};
    const CornerValues by_s = {t - 1, 1 - t, -t, t};
    const CornerValues by_t = {s - 1, -s, 1 - s, s};
    const Point at{origin.x + s * width, origin.y + t * width};
    const double area = width * width / 4;
    const double k = conductivity(at) / 4;
    double value = 0.0;
    for (int i = 0; i < 4; ++i) value += shape[i] * u[i];
    const double source = value * value * value - load(at);
    for (int i = 0; i < 4; ++i) {
      residual[i] += area * shape[i] * source;
      for (int j = 0; j < 4; ++j) {
        const double stiffness = k * (by_s[i] * by_s[j] + by_t[i] * by_t[j]);
        residual[i] += stiffness * u[j];
        jacobian[i][j] += stiffness + area * 3 * value * value * (shape[i] * shape[j]);
      }
    }
  }

  /// The corner already has its boundary value, so its step is zero. Clearing the column as well as
  /// the row keeps the matrix symmetric.
  void fix(int corner) {
    for (int other = 0; other < 4; ++other) jacobian[corner][other] = jacobian[other][corner] = 0.0;
    jacobian[corner][corner] = 1.0;
    residual[corner] = 0.0;
  }
};

/// `u` has the nodes that the rank touches.
inline void assemble(const Mesh& mesh, const Tpetra::Vector<double>& u, Jacobian& jacobian,
                     Residual& residual) {
  jacobian.beginAssembly();
  residual.beginAssembly();
  jacobian.setAllToScalar(0.0);
  residual.putScalar(0.0);
  const Teuchos::ArrayRCP<const double> values = u.getData();
  const double gauss = 0.5 - std::sqrt(1.0 / 12);
  for (const Cell& cell : mesh.cells()) {
    CornerValues corners{};
    for (int i = 0; i < 4; ++i) corners[i] = values[mesh.touched()->getLocalElement(cell[i])];
    Element element;
    for (const double s : {gauss, 1 - gauss}) {
      for (const double t : {gauss, 1 - gauss})
        element.add_point(mesh.point(cell[0]), mesh.width(), corners, s, t);
    }
    for (int i = 0; i < 4; ++i) {
      if (mesh.is_on_boundary(cell[i])) element.fix(i);
    }
    for (int i = 0; i < 4; ++i) {
      jacobian.sumIntoGlobalValues(cell[i], 4, element.jacobian[i].data(), cell.data());
      residual.sumIntoGlobalValue(cell[i], 0, element.residual[i]);
    }
  }
  jacobian.endAssembly();
  residual.endAssembly();
}
