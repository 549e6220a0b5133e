#include <fadeout/trilinos/detail/compatibility.hpp>
#include <fadeout/trilinos/factory.hpp>
#include <fadeout/trilinos/preconditioner.hpp>

#include "spread.hpp"

#include <gtest/gtest.h>
#include <Ifpack2_AdditiveSchwarz.hpp>
#include <Tpetra_Core.hpp>
#include <Tpetra_CrsMatrix.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>
#include <vector>

namespace fadeout::trilinos::test {
namespace {

using Teuchos::ParameterList;
using Teuchos::RCP;
using AdditiveSchwarz = Ifpack2::AdditiveSchwarz<RowMatrix>;

/// Two coupled Laplacians on a square grid. The first `owners` ranks share its nodes, and global
/// indices have gaps.
struct Grid {
  static constexpr int side = 14;
  static constexpr int nodes = side * side;
  static constexpr GlobalOrdinal base = 10;

  static GlobalOrdinal unknown(int node, int component) { return base + 6 * node + component; }

  explicit Grid(int owners) {
    const auto world = Tpetra::getDefaultComm();
    std::vector<int> own;
    std::vector<GlobalOrdinal> node_indices;
    std::vector<GlobalOrdinal> indices;
    for (int node = 0; node < nodes; ++node) {
      if (node * owners / nodes != world->getRank()) continue;
      own.push_back(node);
      node_indices.push_back(3 * node);
      indices.insert(indices.end(), {unknown(node, 0), unknown(node, 1)});
    }
    const auto map = Teuchos::rcp(new const Map(2 * nodes, indices, base, world));
    by_node =
        Teuchos::rcp(new MultiVector(Teuchos::rcp(new Map(nodes, node_indices, 0, world)), 2));
    by_row = Teuchos::rcp(new MultiVector(map, 2));
    matrix = Teuchos::rcp(new CrsMatrix(map, 10));
    for (const int node : own) add(node);
    matrix->fillComplete();
  }

  void add(int node) const {
    const int place[] = {node % side, node / side};
    const auto couple = [&](int other, double weight) {
      for (const int a : {0, 1}) {
        matrix->insertGlobalValues(unknown(node, a),
                                   Teuchos::tuple(unknown(other, a), unknown(other, 1 - a)),
                                   Teuchos::tuple(weight, 0.25 * weight));
      }
    };
    couple(node, 4.0);
    for (const int axis : {0, 1}) {
      const int step = axis == 0 ? 1 : side;
      if (place[axis] > 0) couple(node - step, -1.0);
      if (place[axis] < side - 1) couple(node + step, -1.0);
      by_node->replaceGlobalValue(3 * node, axis, place[axis]);
      for (const int a : {0, 1}) by_row->replaceGlobalValue(unknown(node, a), axis, place[axis]);
    }
  }

  RCP<CrsMatrix> matrix;
  RCP<MultiVector> by_node;
  RCP<MultiVector> by_row;
};

struct Variant {
  int overlap;
  bool reordering;
};

/// What Schwarz, around `inner`, makes of a vector that varies from row to row.
Vector schwarz_image(const Grid& grid, Variant variant,
                     const RCP<Ifpack2::Preconditioner<double>>& inner) {
  AdditiveSchwarz schwarz(grid.matrix);
  schwarz.setParameters(ParameterList()
                            .set("schwarz: overlap level", variant.overlap)
                            .set("schwarz: use reordering", variant.reordering));
  schwarz.setInnerPreconditioner(inner);
  schwarz.initialize();
  schwarz.compute();
  Vector image(grid.matrix->getRowMap());
  schwarz.apply(*grid.by_row->getVector(0), image);
  return image;
}

double distance(const Vector& actual, const Vector& expected) {
  Vector difference(actual, Teuchos::Copy);
  difference.update(-1.0, expected, 1.0);
  return difference.norm2() / expected.norm2();
}

RCP<Preconditioner> inner_with(const RCP<MultiVector>& coordinates, double rho) {
  auto inner = Teuchos::rcp(new Preconditioner(Teuchos::null));
  inner->setParameters(ParameterList().set("Coordinates", coordinates).set("fadeout: rho", rho));
  return inner;
}

void expect_schwarz_works(const Grid& grid, Variant variant) {
  SCOPED_TRACE(testing::Message() << "overlap " << variant.overlap << ", reordering "
                                  << variant.reordering);
  const bool hides_rows = variant.reordering || !detail::schwarz_names_its_rows;
  const Vector exact = schwarz_image(grid, variant, Factory::create("DENSE", Teuchos::null));
  for (const RCP<MultiVector>& coordinates : {RCP<MultiVector>(), grid.by_node, grid.by_row}) {
    const auto inner = inner_with(coordinates, std::numeric_limits<double>::infinity());
    testing::internal::CaptureStderr();
    const Vector image = schwarz_image(grid, variant, inner);
    const std::string warning = testing::internal::GetCapturedStderr();
    EXPECT_LT(distance(image, exact), 1e-11);
    EXPECT_EQ(inner->getStiffnessFactor().report().ordered_by_graph,
              coordinates.is_null() || hides_rows);
    EXPECT_EQ(warning.find("ordered by its graph") != std::string::npos,
              !coordinates.is_null() && hides_rows);
  }
  if (hides_rows) return;

  // An incomplete factor is far better with the right points than with arbitrary ones.
  const auto arbitrary = Teuchos::rcp(new MultiVector(grid.by_node->getMap(), 2));
  for (int node = 0; node < static_cast<int>(arbitrary->getLocalLength()); ++node) {
    const auto index = static_cast<double>(arbitrary->getMap()->getGlobalElement(node));
    arbitrary->replaceLocalValue(node, 0, std::sin(index * index));
    arbitrary->replaceLocalValue(node, 1, std::cos(index));
  }
  EXPECT_LT(10 * distance(schwarz_image(grid, variant, inner_with(grid.by_node, 6.0)), exact),
            distance(schwarz_image(grid, variant, inner_with(arbitrary, 6.0)), exact));
}

TEST(Schwarz, HandsEachSubdomainItsRowsOfTheNullSpace) {
  const int ranks = Tpetra::getDefaultComm()->getSize();
  const Grid grid(ranks);
  for (int overlap = 0; overlap < std::min(ranks, 2) && detail::schwarz_names_its_rows; ++overlap) {
    const auto image_with = [&](const RCP<MultiVector>& null_space) {
      const auto inner = Teuchos::rcp(new Preconditioner(Teuchos::null));
      inner->setParameters(ParameterList()
                               .set("Nullspace", null_space)
                               .set("fadeout: stiffness method", "algebraic"));
      return schwarz_image(grid, {overlap, false}, inner);
    };
    const Vector exact =
        schwarz_image(grid, {overlap, false}, Factory::create("DENSE", Teuchos::null));
    EXPECT_LT(distance(image_with(grid.by_row), exact), 0.5);
    fadeout::test::expect_everywhere<InputError>([&] { image_with(grid.by_node); },
                                                 R"("Nullspace" has)");
  }
}

TEST(Schwarz, TakesFadeoutOnEachSubdomain) {
  const int ranks = Tpetra::getDefaultComm()->getSize();
  const Grid grid(ranks);
  for (int overlap = 0; overlap < std::min(ranks, 3); ++overlap) {
    for (const bool reordering : {false, true}) expect_schwarz_works(grid, {overlap, reordering});
  }
  if (ranks == 1) return;

  // With all ranks but one empty, its subdomain is the whole matrix.
  const Grid lopsided(1);
  for (const int overlap : {0, 1}) {
    const Vector image =
        schwarz_image(lopsided, {overlap, false},
                      inner_with(lopsided.by_node, std::numeric_limits<double>::infinity()));
    Vector back(image.getMap());
    lopsided.matrix->apply(image, back);
    EXPECT_LT(distance(back, *lopsided.by_row->getVector(0)), 1e-11);
  }

  if (!detail::schwarz_names_its_rows) return;

  // Coordinates that fit on some ranks only must not leave those waiting.
  const auto world = Tpetra::getDefaultComm();
  const std::size_t own = grid.by_node->getLocalLength() - (world->getRank() == 1 ? 1 : 0);
  const auto uneven =
      Teuchos::rcp(new MultiVector(Teuchos::rcp(new Map(Grid::nodes - 1, own, 0, world)), 2));
  fadeout::test::expect_everywhere<InputError>(
      [&] {
        schwarz_image(grid, {1, false}, inner_with(uneven, 3.0));
      },
      "give one point for each row");
}

}  // namespace
}  // namespace fadeout::trilinos::test
