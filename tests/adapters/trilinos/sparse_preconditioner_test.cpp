#include <fadeout/trilinos/factory.hpp>
#include <fadeout/trilinos/kernel_row_matrix.hpp>
#include <fadeout/trilinos/preconditioner.hpp>

#include "refusal.hpp"
#include "stiffness_fixture.hpp"

#include <limits>

namespace fadeout::trilinos::test::stiffness {
namespace {

using testing::AllOf;
using testing::HasSubstr;

class ASparsePreconditioner : public Stiffness {
 protected:
  Preconditioner preconditioner{matrix};

  template <class Value>
  void set(const std::string& name, const Value& value) {
    preconditioner.setParameters(*shared_list(name, value));
  }
  Dense image_with(const RCP<MultiVector>& coordinates) {
    set("Coordinates", coordinates);
    preconditioner.compute();
    return applied(preconditioner, b);
  }
};

TEST_F(ASparsePreconditioner, KeepsIfpack2sContract) {
  set("fadeout: rho", full_pattern);
  EXPECT_REFUSED(applied(preconditioner, b), "call compute first");
  preconditioner.initialize();
  EXPECT_TRUE(preconditioner.isInitialized() && !preconditioner.isComputed());
  preconditioner.compute();
  expect_apply_contract(preconditioner, solution(values, identity(size)), 1e-11);
  EXPECT_REFUSED(preconditioner.getFactor(), "getStiffnessFactor");
  EXPECT_THAT(described(preconditioner, Teuchos::VERB_LOW),
              AllOf(HasSubstr("Recovered: false"), HasSubstr("graph distance")));

  resume_fill(*matrix);
  EXPECT_REFUSED(preconditioner.compute(), "fillComplete");
  EXPECT_FALSE(preconditioner.isComputed());
  scale_and_complete(*matrix, 0.5);
  preconditioner.compute();
  EXPECT_LT(
      relative_error(applied(preconditioner, b), solution(values, combination(1.0, b, 1.0, b))),
      1e-11);
  EXPECT_EQ(preconditioner.getNumInitialize(), 1);
  EXPECT_EQ(preconditioner.getNumCompute(), 2);

  preconditioner.setMatrix(Teuchos::null);
  EXPECT_FALSE(preconditioner.isInitialized() || preconditioner.isComputed());
}

TEST_F(ASparsePreconditioner, FindsBadValuesOnlyAtCompute) {
  Dense broken = values;
  broken(6, 8) = std::numeric_limits<double>::quiet_NaN();
  preconditioner.setMatrix(stored(broken));
  preconditioner.initialize();
  EXPECT_REFUSED(preconditioner.compute(), "row 6");
}

TEST_F(ASparsePreconditioner, GetsOneFactorFromCoordinatesInEveryForm) {
  set("fadeout: rho", 2);
  const Dense expected = image_with(to_tpetra(grid_points(2), map));
  EXPECT_FALSE(preconditioner.getStiffnessFactor().report().ordered_by_graph);
  EXPECT_GT(relative_error(expected, solution(values, b)), 1e-6) << "the factor is incomplete";
  const auto expect_same = [&](const RCP<MultiVector>& coordinates) {
    EXPECT_LT(relative_error(image_with(coordinates), expected), 1e-12);
  };
  expect_same(reordered(grid_points(2), *map, scattered_map(size, 5)));
  expect_same(to_tpetra(grid_points(1), contiguous_map(nodes)));

  // Node indices that follow from the unknowns' are matched in any order.
  preconditioner.setMatrix(stored_matrix(values, contiguous_map(size)));
  std::vector<GlobalOrdinal> backwards;
  for (int node = nodes; node-- > 0;) backwards.push_back(node);
  expect_same(reordered(grid_points(1), *contiguous_map(nodes), map_of(backwards, 0)));
}

TEST_F(ASparsePreconditioner, RefusesCoordinatesThatDoNotFit) {
  for (const int count : {0, 1, 10, nodes + 1, size + 1}) {
    EXPECT_REFUSED(image_with(Teuchos::rcp(new MultiVector(contiguous_map(count), 2))),
                   R"(200 rows, but the parameter "Coordinates" has )" + std::to_string(count));
  }
  EXPECT_REFUSED(image_with(to_tpetra(grid_points(2), contiguous_map(size))), "lacks global index");

  const auto by_node = to_tpetra(grid_points(1), contiguous_map(nodes));
  set("fadeout: unknowns per node", 4);
  EXPECT_REFUSED(image_with(by_node), "node of 4 consecutive rows");
  set("fadeout: unknowns per node", "auto");

  std::vector<GlobalOrdinal> by_field(size);
  for (int row = 0; row < size; ++row) by_field[row] = 2 * (row % nodes) + row / nodes;
  preconditioner.setMatrix(stored_matrix(values, map_of(by_field, 0)));
  EXPECT_REFUSED(image_with(by_node), "row 1 belongs to another node");
}

TEST_F(ASparsePreconditioner, ChoosesItsFactorFromTheMatrixUnlessTold) {
  const Dense points = random_dense(size, 2, 3);
  const Dense dense = exponential_matrix(points, 0.3, 0.25);
  set("fadeout: rho", full_pattern);
  set("fadeout: matrix type", "kernel");
  EXPECT_REFUSED(image_with(to_tpetra(points, map)), "no entry in global row");

  set("fadeout: matrix type", "auto");
  preconditioner.setMatrix(stored(dense));
  preconditioner.compute();
  EXPECT_EQ(preconditioner.getFactor().size(), size);
  EXPECT_REFUSED(preconditioner.getStiffnessFactor(), "getFactor");

  set("fadeout: matrix type", "stiffness");
  EXPECT_LT(relative_error(image_with(Teuchos::null), solution(dense, b)), 1e-10);
  EXPECT_EQ(preconditioner.getStiffnessFactor().size(), size);
  preconditioner.setMatrix(
      Teuchos::rcp(new KernelRowMatrix(*to_tpetra(points, map), Matern(0.5, 0.3))));
  EXPECT_REFUSED(preconditioner.compute(), "KernelRowMatrix is dense");
  EXPECT_REFUSED(set("fadeout: matrix type", "sparse"), R"(unknown type "sparse")");

  // The matrix of one element is full, and still needs no coordinates.
  set("fadeout: matrix type", "auto");
  preconditioner.setMatrix(stored_matrix(Dense(Teuchos::Copy, dense, 24, 24), contiguous_map(24)));
  preconditioner.compute();
  EXPECT_EQ(preconditioner.getStiffnessFactor().size(), 24);
}

TEST_F(ASparsePreconditioner, RefusesParametersThatItWouldIgnore) {
  EXPECT_REFUSED(set("fadeout: tolerance", 1e-6), "unknown parameter");
  set("fadeout: method", "dense");
  EXPECT_REFUSED(preconditioner.initialize(),
                 R"("fadeout: method" does not apply to the stiffness)");
  set("fadeout: matrix type", "kernel");
  set("fadeout: compensation", 0);
  EXPECT_REFUSED(preconditioner.initialize(),
                 R"("fadeout: compensation" does not apply to the kernel)");
}

}  // namespace
}  // namespace fadeout::trilinos::test::stiffness
