#include <fadeout/gamblets/field.hpp>
#include <fadeout/gamblets/gamblets.hpp>
#include <fadeout/stiffness/detail/refinement/residual.hpp>

#include <gtest/gtest.h>

#include <algorithm>

#include "problems.hpp"

namespace fadeout::test {
namespace {

Dense sum_of_subbands(const Gamblets& gamblets, const Dense& x) {
  const DenseMatrix<double> bands = gamblets.split(x);
  Dense sum(x.rows, x.columns);
  for (Index k = 0; k < bands.columns(); ++k) {
    for (Index row = 0; row < x.rows; ++row) sum(row, k / gamblets.levels()) += bands(row, k);
  }
  return sum;
}

/// Against the definition: the pre-wavelets are A^-1 Phi (Phi^T A^-1 Phi)^-1.
void expect_exact_levels(const Dense& matrix, const Gamblets& gamblets) {
  Dense coarser(matrix.rows, 0);
  for (Index level = 0; level < gamblets.levels(); ++level) {
    SCOPED_TRACE(level);
    const Dense phi(gamblets.measurements(level));
    const Dense green = solve(matrix, phi);
    const Dense psi(gamblets.pre_wavelets(level));
    EXPECT_LT(
        relative_difference(psi, transposed(solve(transposed(phi) * green, transposed(green)))),
        1e-9);
    EXPECT_LT(relative_difference(Dense(gamblets.stiffness(level)), transposed(psi) * matrix * psi),
              1e-11);
    const Dense chi(gamblets.wavelets(level));
    const Dense block = transposed(chi) * matrix * chi;
    EXPECT_LT(relative_difference(Dense(gamblets.block(level)), block), 1e-11);
    const double largest = *std::max_element(block.values.begin(), block.values.end());
    if (level > 0) {
      EXPECT_THAT((transposed(coarser) * matrix * chi).values,
                  testing::Each(testing::DoubleNear(0.0, 1e-10 * largest)));
    }
    coarser = psi;
  }
}

TEST(Gamblets, WithoutLocalizationLevelsAreOrthogonalAndSolveAtOnce) {
  for (const ModelProblem& problem :
       {diffusion_problem(2, {15, 100.0}), diffusion_problem(3, {6, 100.0}),
        model_problems::elasticity_problem({4, 100.0})}) {
    const Dense matrix(problem.matrix);
    const Dense b = normal_vectors(matrix.rows, 2);
    for (const Basis basis : {Basis::haar, Basis::points}) {
      const Gamblets gamblets(problem.matrix, problem.points(), {basis, unlimited, {}});
      expect_exact_levels(matrix, gamblets);
      Dense x = b;
      gamblets.solve(b, x, {1e-10, 1, false});
      EXPECT_LT(relative_difference(sum_of_subbands(gamblets, x), solve(matrix, b)), 1e-10);
    }
  }
}

TEST(Gamblets, SubbandsSumToTheSolutionWithinTheTolerance) {
  for (const ModelProblem& problem :
       {diffusion_problem(2, {1, 1.0}), diffusion_problem(1, {300, 1e4}),
        diffusion_problem(2, {45, 1e4}), diffusion_problem(3, {13, 1e4}),
        model_problems::elasticity_problem({6, 100.0})}) {
    const Dense b = normal_vectors(problem.matrix.rows, 1);
    for (const SparseMatrix& matrix : {problem.matrix, with_dirichlet_rows(problem.matrix)}) {
      for (const ConstMatrixRef points : {problem.points(), ConstMatrixRef()}) {
        SCOPED_TRACE(testing::Message() << matrix.rows << " rows, " << points.rows() << " points");
        const Gamblets gamblets(matrix, points);
        Dense x = b;
        EXPECT_LE(gamblets.solve(b, x).iterations, 100);
        EXPECT_LE(detail::relative_residual(matrix, b, sum_of_subbands(gamblets, x)), 1e-8);
      }
    }
  }
}

TEST(Gamblets, DecayExponentially) {
  for (const ModelProblem& problem :
       {diffusion_problem(2, {32, 100.0}), diffusion_problem(3, {12, 100.0})}) {
    const Gamblets gamblets(problem.matrix, problem.points(), {Basis::haar, unlimited, {}});
    const Index level = gamblets.levels() - 2;
    const Dense psi(gamblets.pre_wavelets(level));
    const double cell = std::pow(psi.columns, -1.0 / problem.dimension);
    // The first function lies in a corner. Each ring is one cell wide.
    std::vector<double> largest(static_cast<std::size_t>(1 / cell), 0.0);
    for (Index row = 0; row < psi.rows; ++row) {
      double away = 0.0;
      for (Index axis = 0; axis < problem.dimension; ++axis)
        away = std::hypot(away, problem.points()(row, axis));
      const auto ring = static_cast<std::size_t>(away / cell);
      if (ring < largest.size()) largest[ring] = std::max(largest[ring], std::fabs(psi(row, 0)));
    }
    for (std::size_t ring = 2; ring < largest.size(); ++ring)
      EXPECT_LT(largest[ring], 2 * std::pow(0.5, ring) * largest[0]) << ring;
  }
}

TEST(Gamblets, ConditionNumbersStayBoundedAsTheMeshIsRefined) {
  for (const auto& [dimension, coarse, fine] : {std::tuple(2, 32, 128), std::tuple(3, 8, 24)}) {
    const auto worst_of = [dimension = dimension](Index side) {
      const ModelProblem problem = diffusion_problem(dimension, {side, 10.0});
      const Gamblets gamblets(problem.matrix, problem.points());
      double worst = 0.0;
      for (Index level = 0; level < gamblets.levels(); ++level)
        worst = std::max(worst, gamblets.condition(level));
      return worst;
    };
    // That of the matrix itself grows with the square of the side.
    EXPECT_LT(worst_of(fine), 2 * worst_of(coarse));
  }
}

TEST(Gamblets, EstimateConditionAsPowerIterationDoes) {
  const ModelProblem problem = diffusion_problem(1, {64, 100.0});
  const Gamblets gamblets(problem.matrix, problem.points(), {Basis::points, {}, {}});
  const Dense block(gamblets.block(gamblets.levels() - 1));
  const auto extreme = [&](const Dense& matrix) {
    Dense x = normal_vectors(matrix.rows, 1);
    double norm = 0.0;
    for (int step = 0; step < 3000; ++step) {
      x = matrix * x;
      norm = std::sqrt(detail::dot(x.values, x.values));
      for (double& value : x.values) value /= norm;
    }
    return norm;
  };
  const double expected = extreme(block) * extreme(solve(block, unit_matrix(block.rows)));
  EXPECT_NEAR(gamblets.condition(gamblets.levels() - 1), expected, 0.03 * expected);
}

TEST(Gamblets, AreTheSameOnAnyThreadsAndInstructionSet) {
  const ModelProblem problem = diffusion_problem(2, {30, 100.0});
  const auto coarse_matrix = [&] {
    return Dense(Gamblets(problem.matrix, problem.points()).stiffness(1));
  };
  const Dense expected = coarse_matrix();
  for_each_thread_count([&] { EXPECT_EQ(coarse_matrix().values, expected.values); });
  for_each_instruction_set(
      [&] { EXPECT_LT(relative_difference(coarse_matrix(), expected), 1e-12); });
}

TEST(Gamblets, RefuseWhatTheStiffnessSolverDoes) {
  const ModelProblem problem = diffusion_problem(2, {12, 1.0});
  const auto edited = [&](const std::function<void(Index, Index, double&)>& edit) {
    SparseMatrix matrix = problem.matrix;
    for (Index row = 0; row < matrix.rows; ++row) {
      for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k)
        edit(row, matrix.column[k], matrix.value[k]);
    }
    return matrix;
  };
  Dense b(144, 1);
  b(0) = 1.0;
  const auto solving = [&](const SparseMatrix& matrix, GambletOptions options = {}) {
    return [&, matrix, options] {
      Dense x = b;
      Gamblets(matrix, problem.points(), options).solve(b, x);
    };
  };
  EXPECT_THAT(solving(edited([](Index i, Index j, double& v) { v = i == 7 && j == 8 ? NAN : v; })),
              throws_with<InputError>("row 7"));
  EXPECT_THAT(
      solving(edited([](Index i, Index j, double& v) { v *= i == 7 && j == 8 ? 0.5 : 1.0; })),
      throws_with<InputError>("not symmetric"));
  EXPECT_THAT(solving(edited([](Index i, Index j, double& v) { v -= i == j ? 0.5 : 0.0; })),
              throws_with<NumericalError>("not positive definite"));
  EXPECT_THAT(solving(problem.matrix, {Basis::haar, 0.5, {}}),
              throws_with<InputError>("radius is 0.5"));
  EXPECT_THAT([&] { Gamblets(problem.matrix, uniform_points(5, 2)); },
              throws_with<InputError>("coordinates for 5 points"));
  EXPECT_THAT([&] { Gamblets(problem.matrix, problem.points()).block(99); },
              throws_with<InputError>("no level 99"));

  const SparseMatrix neumann = edited([&](Index i, Index j, double& v) {
    if (i == j)
      v = static_cast<double>(problem.matrix.row_start[i + 1] - problem.matrix.row_start[i] - 1);
  });
  EXPECT_THAT(solving(neumann), throws_with<NumericalError>("inconsistent"));
  b(143) = -1.0;
  EXPECT_NO_THROW(solving(neumann)());
  EXPECT_THAT([&] { sample(factorize_stiffness(neumann, problem.points()), 1); },
              throws_with<NumericalError>("singular"));
}

TEST(Field, HasThePrecisionOfTheMatrixHoweverCoarseTheFactor) {
  constexpr Index count = 4000;
  const ModelProblem problem = diffusion_problem(2, {8, 100.0});
  const Dense matrix(problem.matrix);
  StiffnessOptions coarse;
  coarse.rho = 1.0;
  const DenseMatrix<double> draws =
      sample(factorize_stiffness(problem.matrix, problem.points(), coarse), count, 3);
  const Dense x(matrix.rows, count,
                [&](Index row, Index v) { return draws(row, v) / std::sqrt(count); });
  EXPECT_LT(relative_difference(x * transposed(x), solve(matrix, unit_matrix(matrix.rows))), 0.08);

  StiffnessOptions by_values;
  by_values.method = StiffnessMethod::algebraic;
  const DenseMatrix<double> more =
      sample(factorize_stiffness(problem.matrix, {}, by_values), count, 4);
  const Dense y(matrix.rows, count,
                [&](Index row, Index v) { return more(row, v) / std::sqrt(count); });
  EXPECT_LT(relative_difference(y * transposed(y), solve(matrix, unit_matrix(matrix.rows))), 0.08);

  // Each scale has an expected energy of one for each wavelet.
  const Gamblets gamblets(problem.matrix, problem.points(), {Basis::haar, unlimited, {}});
  const DenseMatrix<double> bands = gamblets.split(x);
  std::vector<double> energies(gamblets.levels(), 0.0);
  for (Index k = 0; k < bands.columns(); ++k)
    energies[k % gamblets.levels()] +=
        energy(problem.matrix, {&bands(0, k), &bands(0, k) + matrix.rows});
  for (Index level = 0; level < gamblets.levels(); ++level)
    EXPECT_NEAR(energies[level] / gamblets.wavelet_count(level), 1.0, 0.05);
}

TEST(Field, KeepsTheLengthOfItsNoiseAndIsZeroInDirichletRows) {
  const ModelProblem problem = diffusion_problem(3, {12, 1e4});
  const SparseMatrix matrix = with_dirichlet_rows(problem.matrix);
  const auto draw_at = [&](std::optional<double> rho) {
    StiffnessOptions options;
    options.rho = rho;
    const DenseMatrix<double> x =
        sample(factorize_stiffness(matrix, problem.points(), options), 1, 9);
    return std::vector(x.data(), x.data() + x.rows());
  };
  const std::vector<double> x = draw_at({});
  EXPECT_EQ(x[10], 0.0);
  EXPECT_NEAR(energy(matrix, x) / energy(matrix, draw_at(unlimited)), 1.0, 1e-7);
  for_each_thread_count([&] { EXPECT_EQ(draw_at({}), x); });
}

}  // namespace
}  // namespace fadeout::test
