// Matrices that Galeri assembles, solved through Amesos2's interface and by CHOLMOD.

#include <fadeout/cholmod/cholmod.hpp>
#include <fadeout/trilinos/amesos2.hpp>

#include "problem.hpp"

#include <gtest/gtest.h>
#include <Tpetra_CrsMatrix.hpp>
// Galeri's headers need Tpetra's first.
#include <Galeri_XpetraProblemFactory.hpp>

#include <cstddef>
#include <ostream>
#include <string>

namespace fadeout::trilinos::test {
namespace {

struct Case {
  std::string name;
  int dimension;
  int side;
  int unknowns;
  /// Whether Dirichlet rows stay in the matrix.
  bool keeps_boundary;
};

void PrintTo(const Case& problem, std::ostream* stream) {
  *stream << problem.name << (problem.keeps_boundary ? "WithBoundaryRows" : "");
}

Teuchos::RCP<CrsMatrix> assemble(const Case& problem, const Teuchos::RCP<const Map>& map) {
  Teuchos::ParameterList list;
  for (const char* name : {"nx", "ny", "nz"}) list.set<GlobalOrdinal>(name, problem.side);
  for (const char* name : {"mx", "my", "mz"}) list.set<GlobalOrdinal>(name, 1);
  list.set("keepBCs", problem.keeps_boundary);
  if (problem.unknowns > 1) {
    // Clamped on the left alone.
    for (const std::string face : {"right", "bottom", "top", "front", "back"}) {
      list.set(face + " boundary", "Neumann");
    }
    list.set("E", 1.0);
  }
  return Galeri::Xpetra::BuildProblem<double, LocalOrdinal, GlobalOrdinal, Map, CrsMatrix,
                                      MultiVector>(problem.name, map, list)
      ->BuildMatrix();
}

/// Each node's point, `repeats` times over.
Teuchos::RCP<MultiVector> grid_points(const Case& problem, int nodes, int repeats) {
  Dense points(nodes * repeats, problem.dimension);
  for (int row = 0; row < points.numRows(); ++row) {
    for (int axis = 0, rest = row / repeats; axis < problem.dimension;
         ++axis, rest /= problem.side) {
      points(row, axis) = rest % problem.side;
    }
  }
  return to_tpetra(points, contiguous_map(points.numRows()));
}

Dense cholmod_solution(const CrsMatrix& matrix, Dense b) {
  SparseMatrix copy;
  copy.rows = copy.columns = b.numRows();
  for (Index row = 0; row < copy.rows; ++row) {
    CrsMatrix::local_inds_host_view_type columns;
    CrsMatrix::values_host_view_type values;
    matrix.getLocalRowView(row, columns, values);
    for (std::size_t k = 0; k < columns.extent(0); ++k) {
      copy.column.push_back(static_cast<Index>(matrix.getColMap()->getGlobalElement(columns[k])));
      copy.value.push_back(values[k]);
    }
    copy.row_start.push_back(static_cast<Offset>(copy.column.size()));
  }
  cholmod::factorize(copy).solve(as_ref(b), as_ref(b));
  return b;
}

class AGaleriMatrix : public testing::TestWithParam<Case> {};

TEST_P(AGaleriMatrix, GetsCholmodsSolutionWithAndWithoutCoordinates) {
  const Case& problem = GetParam();
  const int nodes = problem.side * problem.side * (problem.dimension == 3 ? problem.side : 1);
  const auto map = contiguous_map(nodes * problem.unknowns);
  const auto matrix = assemble(problem, map);
  const Dense b = random_dense(nodes * problem.unknowns, 2, 1);
  const Dense expected = cholmod_solution(*matrix, b);

  for (const auto& coordinates : {Teuchos::RCP<MultiVector>(), grid_points(problem, nodes, 1),
                                  grid_points(problem, nodes, problem.unknowns)}) {
    const auto x = Teuchos::rcp(new MultiVector(map, 2));
    const auto solver = Teuchos::rcp_dynamic_cast<DirectSolver>(
        create("FADEOUT", matrix, x, to_tpetra(b, map)), true);
    const auto list = Teuchos::parameterList("Amesos2");
    list->sublist("FADEOUT").set("Coordinates", coordinates).set("fadeout: tolerance", 1e-10);
    for (const char* method : {"auto", "geometric"}) {
      list->sublist("FADEOUT").set("fadeout: stiffness method", method);
      solver->setParameters(list);
      solver->solve();
      EXPECT_LT(relative_error(to_dense(*x), expected), 1e-9);
      EXPECT_EQ(solver->getFactor().report().ordered_by_graph, coordinates.is_null());
      EXPECT_EQ(solver->getFactor().report().unknowns_per_node, problem.unknowns);
      EXPECT_LE(solver->getSolveReport().iterations, 40);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(
    , AGaleriMatrix,
    testing::Values(Case{"Laplace2D", 2, 48, 1, false}, Case{"Laplace2D", 2, 48, 1, true},
                    Case{"Laplace3D", 3, 14, 1, false}, Case{"Elasticity2D", 2, 24, 2, false},
                    Case{"Elasticity3D", 3, 8, 3, false}, Case{"Elasticity3D", 3, 8, 3, true}),
    testing::PrintToStringParamName());

}  // namespace
}  // namespace fadeout::trilinos::test
