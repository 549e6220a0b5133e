#include <fadeout/core/detail/algebra/sparse_algebra.hpp>
#include <fadeout/model_problems/model_problems.hpp>

#include <cmath>
#include <thread>

#include "methods.hpp"

namespace fadeout::test {
namespace {

using testing::HasSubstr;

/// A solid in which a few unknowns have the other sign. By its counts the algebraic factor is the
/// quicker, but the constant is not its smooth vector, and it stalls.
SparseMatrix stalling_solid(Index side, double flipped) {
  const SparseMatrix matrix = model_problems::diffusion_problem(3, {side, 1e10, 0}).matrix;
  return edited(matrix, [&](Index i, Index j, double& value) {
    const auto sign = [&](Index row) {
      return detail::RandomStream(1).uniform(row) < flipped ? -1.0 : 1.0;
    };
    value *= sign(i) * sign(j);
  });
}

TEST(StiffnessChoice, TakesTheExactFactorForAPlaneAndTheAlgebraicForASolid) {
  const StiffnessReport plane =
      factorize_stiffness(model_problems::diffusion_problem(2, {200, 1e4, 0}).matrix).report();
  EXPECT_EQ(plane.method, StiffnessMethod::exact);
  const SparseMatrix solid = model_problems::diffusion_problem(3, {36, 1e4, 0}).matrix;
  const Solution solution =
      solved_by(StiffnessMethod::automatic, solid, normal_vectors(solid.rows, 1));
  EXPECT_EQ(solution.factor.method, StiffnessMethod::algebraic);
  EXPECT_THAT(solution.factor.reason, HasSubstr("quicker"));
}

TEST(StiffnessChoice, MovesOnEarlyWhenTheAlgebraicFactorStalls) {
  const SparseMatrix matrix = stalling_solid(28, 0.2);
  const StiffnessAnalysis analysis(matrix);
  const StiffnessFactor factor = analysis.factorize(matrix);
  const StiffnessReport& first = factor.report();
  ASSERT_EQ(first.method, StiffnessMethod::algebraic);
  const Dense b = normal_vectors(matrix.rows, 2);
  std::array<Dense, 2> x = {b, b};
  SolveReport report;
  std::thread other([&] { factor.solve(b, x[0]); });
  report = factor.solve(b, x[1]);
  other.join();
  EXPECT_LT(report.iterations, 60);
  EXPECT_EQ(factor.report().method, StiffnessMethod::exact);
  EXPECT_THAT(factor.report().reason, HasSubstr("stalled"));
  EXPECT_EQ(first.method, StiffnessMethod::algebraic);
  EXPECT_TRUE(x[0].values == x[1].values);
  EXPECT_LT(relative_difference(times(matrix, x[0]), b), 1e-6);
  EXPECT_THAT(analysis.factorize(matrix).report().reason, HasSubstr("earlier matrix"));
}

TEST(StiffnessChoice, ThePreconditionerProbesItselfAndThenStaysTheSame) {
  const SparseMatrix hard = stalling_solid(36, 0.03);
  const Dense b = normal_vectors(hard.rows, 1);
  Dense first = b;
  const StiffnessAnalysis analysis(hard);
  const StiffnessFactor moved = analysis.factorize(hard);
  moved.precondition(b, first);
  EXPECT_THAT(moved.report().reason, testing::AllOf(HasSubstr("stalled"), HasSubstr("more care")));
  EXPECT_TRUE(preconditioned(analysis.factorize(hard), b).values == first.values);

  const StiffnessFactor kept =
      factorize_stiffness(model_problems::diffusion_problem(3, {36, 1e4, 0}).matrix);
  kept.precondition(b, first);
  EXPECT_EQ(kept.report().method, StiffnessMethod::algebraic);
  Dense second = b;
  kept.solve(b, second, {1e-8, 2, true});
  EXPECT_EQ(kept.report().method, StiffnessMethod::exact);
  kept.precondition(b, second);
  EXPECT_TRUE(first.values == second.values);
}

TEST(StiffnessChoice, GivesUpASetUpThatBreaksDown) {
  // The gradient of the divergence, on the edges of a grid. Its smooth vectors are all curls.
  constexpr Index side = 24;
  constexpr Index cells = side * side * side;
  const SparseMatrix gradient =
      detail::build_rows(3 * cells, cells, [](Index row, detail::RowAccumulator& sum) {
        const Index cell = row % cells;
        const Index stride = std::array{1, side, side * side}[row / cells];
        sum.add(cell, 1.0);
        if (cell / stride % side < side - 1) sum.add(cell + stride, -1.0);
      });
  const SparseMatrix matrix =
      edited(detail::product(gradient, detail::transposed(gradient)),
             [](Index i, Index j, double& value) { value += i == j ? 1e-6 : 0.0; });
  const Dense b = normal_vectors(matrix.rows, 1);
  const Solution solution = solved_by(StiffnessMethod::automatic, matrix, b);
  EXPECT_THAT(solution.factor.reason, HasSubstr("pivots of the algebraic factor failed"));
  EXPECT_LT(relative_difference(times(matrix, solution.x), b), 1e-8);
}

TEST(StiffnessChoice, RhoAndNoRefinementGiveTheGeometricFactor) {
  const SparseMatrix matrix = model_problems::diffusion_problem(2, {30, 1e4, 0}).matrix;
  StiffnessOptions options;
  options.rho = 2.0;
  const StiffnessFactor with_rho = factorize_stiffness(matrix, {}, options);
  EXPECT_EQ(with_rho.report().method, StiffnessMethod::geometric);
  EXPECT_THAT([&] { with_rho.log_determinant(); }, throws_with<InputError>("exact factor"));
  options.method = StiffnessMethod::exact;
  EXPECT_THAT([&] { validate(options); }, throws_with<InputError>("do not apply"));

  const Dense b = normal_vectors(900, 1);
  const SolveOptions once{default_tolerance, 1, false};
  const Solution automatic = solved_by(StiffnessMethod::automatic, matrix, b, {}, once);
  EXPECT_TRUE(automatic.x.values ==
              solved_by(StiffnessMethod::geometric, matrix, b, {}, once).x.values);
  EXPECT_TRUE(std::isnan(automatic.solve.error));
  EXPECT_LT(solved_by(StiffnessMethod::exact, matrix, b, {}, once).solve.residual, 1e-10);
}

TEST(StiffnessChoice, GivesTheKnownValuesOnFlatCellsAndAThinPlate) {
  const Mesh cells = flat_cells(100, 30.0);
  const Mesh plate = steel_plate(20, 2, 0.01);
  for (const StiffnessMethod method : all_methods) {
    SCOPED_TRACE(to_string(method));
    const Solution flat =
        solved_by(method, cells.matrix, cells.load, cells.points, {1e-6, 200, true});
    EXPECT_NEAR(flat.x.values.back(), 153015.6, 0.2);
    // The algebraic factor takes thousands of steps on so thin a plate.
    if (method == StiffnessMethod::algebraic) continue;
    const Solution thin =
        solved_by(method, plate.matrix, plate.load, plate.points, {1e-6, 200, true});
    EXPECT_NEAR(thin.x.values.back(), -9.3773e-4, 1e-8);
  }
}

TEST(GeometricFactor, ConvergesWithoutCoordinatesWhereCountingEdgesMisleads) {
  for (const Mesh& mesh : {boundary_layer(120), quadratic_cube(8)}) {
    const Solution solution = solved_by(StiffnessMethod::geometric, mesh.matrix, mesh.load);
    EXPECT_THAT(solution.factor.notes, has_note("weak coupling"));
    EXPECT_LE(solution.solve.iterations, 50);
    EXPECT_LT(relative_difference(solution.x,
                                  solved_by(StiffnessMethod::exact, mesh.matrix, mesh.load).x),
              1e-6);
  }
}

TEST(GeometricFactor, FindsTheNodesOfABodyOnRollersWithoutCoordinates) {
  const Mesh body = steel_plate(11, 11, 1.0, /*clamped=*/false);
  std::vector<Index> free;
  for (Index row = 0; row < body.matrix.rows; ++row) {
    if (body.points(row / 3, row % 3) > 0.0) free.push_back(row);
  }
  const SparseMatrix matrix = among(body.matrix, free);
  const Dense b = normal_vectors(matrix.rows, 1);
  const Solution solution = solved_by(StiffnessMethod::geometric, matrix, b);
  EXPECT_EQ(solution.factor.unknowns_per_node, 3);
  EXPECT_LE(solution.solve.iterations, 30);
  EXPECT_LT(relative_difference(times(matrix, solution.x), b), 1e-8);
}

}  // namespace
}  // namespace fadeout::test
