#include "support/dense.hpp"

#include <fadeout/core/errors.hpp>
#include <fadeout/model_problems/model_problems.hpp>
#include <fadeout/peers/peers.hpp>

#include <gmock/gmock.h>

#include <cmath>

namespace fadeout::test {
namespace {

using peers::BoomerAmgOptions;
using peers::Ranks;
using peers::System;
using testing::HasSubstr;
using testing::ThrowsMessage;

SparseMatrix rough_square(Index side = 24) {
  return model_problems::diffusion_problem(2, {side, 1e4}).matrix;
}

Dense waves(Index rows, Index columns = 1) {
  return {rows, columns, [](Index i, Index j) { return std::cos(0.37 * i * (j + 1)); }};
}

/// Calls change(row, column, value) for each entry.
template <class Change>
SparseMatrix changed(SparseMatrix matrix, const Change& change) {
  for (Index row = 0; row < matrix.rows; ++row) {
    for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k)
      change(row, matrix.column[k], matrix.value[k]);
  }
  return matrix;
}

/// Solves on all ranks, and expects LAPACK's answer.
peers::Result expect_solution(const SparseMatrix& matrix, const BoomerAmgOptions& options = {},
                              Index unknowns_per_node = 1) {
  const Dense b = waves(matrix.rows);
  Dense x(matrix.rows, 1);
  peers::Result result =
      System(matrix, unknowns_per_node, Ranks::world).solve_with_boomeramg(b, x, options);
  EXPECT_LE(relative_difference(x, solve(Dense(matrix), b)), 1e-6);
  EXPECT_LE(result.solve.residual, 1e-8);
  return result;
}

TEST(BoomerAmg, AgreesWithLapackAndHeedsItsOptions) {
  const SparseMatrix matrix = rough_square();
  const peers::Result plain = expect_solution(matrix);
  EXPECT_LE(plain.solve.iterations, 15);
  EXPECT_GT(plain.setup_seconds, 0.0);
  EXPECT_GT(plain.solve_seconds, 0.0);
  EXPECT_NE(expect_solution(matrix, {0.7, 0}).nnz, plain.nnz);
  const peers::Result aggressive = expect_solution(matrix, {0.25, 1});
  EXPECT_LT(aggressive.nnz, plain.nnz / 2);
  EXPECT_GT(aggressive.solve.iterations, plain.solve.iterations);
}

// With a wrong coarse solver CG breaks down, and with a rough one it needs more steps.
TEST(MueLuPeer, AgreesWithLapackInAboutTheStepsOfOneRank) {
  const SparseMatrix matrix = rough_square(40);
  const Dense b = waves(matrix.rows, 2);
  Dense x(matrix.rows, 2);
  const int alone = System(matrix).solve_with_muelu(b, x).solve.iterations;
  const int steps = System(matrix, 1, Ranks::world).solve_with_muelu(b, x).solve.iterations;
  EXPECT_LE(relative_difference(x, solve(Dense(matrix), b)), 1e-6);
  EXPECT_LE(steps, 1.5 * alone);
}

TEST(BoomerAmg, TakesNoMoreStepsThanTheStoppingRuleNeeds) {
  const SparseMatrix matrix = rough_square();
  const System system(matrix, 1, Ranks::world);
  const Dense b = waves(matrix.rows);
  Dense x(matrix.rows, 1);
  for (const BoomerAmgOptions& options : {BoomerAmgOptions{0.25, 0}, BoomerAmgOptions{0.5, 1}}) {
    SolveOptions fewer;
    fewer.max_iterations = system.solve_with_boomeramg(b, x, options).solve.iterations - 1;
    const Dense kept = x;
    EXPECT_THAT([&] { system.solve_with_boomeramg(b, x, options, fewer); },
                ThrowsMessage<NumericalError>(HasSubstr("did not converge")));
    EXPECT_EQ(x.values, kept.values);
  }
}

TEST(BoomerAmg, EstimatesItsErrorWhereTheCycleIsPoor) {
  // Without rotations on the coarse levels, the least eigenvalue is far below one.
  const SparseMatrix matrix = model_problems::elasticity_problem({6, 1e4}).matrix;
  const Dense b = waves(matrix.rows);
  const Dense truth = solve(Dense(matrix), b);
  Dense x(matrix.rows, 1);
  for (const double tolerance : {1e-3, 1e-5, 1e-7}) {
    SolveOptions options;
    options.tolerance = tolerance;
    const double estimate =
        System(matrix, 3, Ranks::world).solve_with_boomeramg(b, x, {0.25, 1}, options).solve.error;
    EXPECT_LE(estimate, tolerance);
    EXPECT_LE(relative_difference(x, truth), estimate);
  }
}

TEST(BoomerAmg, KeepsTheUnknownsOfANodeApart) {
  const SparseMatrix matrix = model_problems::elasticity_problem({6, 1.0}).matrix;
  EXPECT_LT(expect_solution(matrix, {}, 3).solve.iterations,
            expect_solution(matrix, {}, 1).solve.iterations);
}

TEST(BoomerAmg, HoldsDirichletRowsInSeveralColumnsOfAnyScale) {
  const auto is_fixed = [](Index row) { return row % 7 == 0; };
  const SparseMatrix matrix = changed(rough_square(), [&](Index row, Index column, double& value) {
    if (is_fixed(row)) value = column == row ? 1.0 : 0.0;
  });
  // More columns than the stopping rule takes at once.
  const std::vector<double> scales = {1.0, 0.0, 1e-100, 1e100, 1.0, 2.0, 3.0, 4.0, 5.0};
  const auto columns = static_cast<Index>(scales.size());
  const Dense shapes = waves(matrix.rows, columns);
  const Dense truth(matrix.rows, columns,
                    [&](Index i, Index j) { return scales[j] * shapes(i, j); });
  Dense x(matrix.rows, columns);
  System(matrix, 1, Ranks::world).solve_with_boomeramg(Dense(matrix) * truth, x);
  for (Index j = 0; j < columns; ++j) {
    for (Index i = 0; i < matrix.rows; ++i)
      EXPECT_NEAR(x(i, j), truth(i, j), is_fixed(i) ? 0.0 : 1e-4 * scales[j]) << i << ", " << j;
  }
}

TEST(BoomerAmg, SolvesMatricesThatCannotBeCoarsened) {
  // Some ranks get no row of the first, and the second has no strong coupling.
  expect_solution(rough_square(1));
  const SparseMatrix positive =
      changed(rough_square(), [](Index, Index, double& value) { value = std::fabs(value); });
  EXPECT_EQ(expect_solution(positive).nnz, 0);
}

TEST(BoomerAmg, RefusesBadOptionsAndAnIndefiniteMatrixOnEveryRank) {
  for (const double threshold : {-0.1, 1.0, std::nan("")}) {
    EXPECT_THAT(
        [&] {
          expect_solution(rough_square(), {threshold, 0});
        },
        ThrowsMessage<InputError>(HasSubstr("strength threshold")));
  }
  EXPECT_THAT(
      [] {
        expect_solution(rough_square(), {0.25, -1});
      },
      ThrowsMessage<InputError>(HasSubstr("aggressive levels")));
  const SparseMatrix indefinite =
      changed(model_problems::diffusion_problem(2, {24, 1.0}).matrix,
              [](Index row, Index column, double& value) { value -= column == row ? 0.7 : 0.0; });
  EXPECT_THAT([&] { expect_solution(indefinite); },
              ThrowsMessage<NumericalError>(HasSubstr("positive definite")));
}

}  // namespace
}  // namespace fadeout::test
