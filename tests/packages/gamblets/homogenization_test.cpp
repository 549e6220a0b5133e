#include <fadeout/gamblets/homogenization.hpp>

#include <gtest/gtest.h>

#include "problems.hpp"

namespace fadeout::test {
namespace {

const std::vector<HomogenizationOptions> all_sources = {
    {CoarseSource::gamblets, {}},
    {CoarseSource::gamblets, {Basis::points, {}, {}}},
    {CoarseSource::factor, {}}};

TEST(CoarseModel, IsTheGalerkinModelOfItsBasisAtAnySize) {
  for (const ModelProblem& problem :
       {diffusion_problem(2, {13, 100.0}), model_problems::elasticity_problem({4, 100.0})}) {
    const Dense matrix(problem.matrix);
    const Dense b = normal_vectors(matrix.rows, 11);
    for (const HomogenizationOptions& options : all_sources) {
      for (const Index size : {1, 2, 7, 50, matrix.rows - 1, matrix.rows}) {
        SCOPED_TRACE(testing::Message() << size << " of " << matrix.rows << ", source "
                                        << &options - all_sources.data());
        const CoarseModel model(problem.matrix, problem.points(), size, options);
        const Dense basis(model.basis());
        ASSERT_EQ(basis.columns, size);
        const Dense coarse = transposed(basis) * matrix * basis;
        EXPECT_LT(relative_difference(Dense(model.matrix()), coarse), 1e-12);
        Dense x = b;
        model.solve(x, x, {1e-11});
        EXPECT_LT(relative_difference(x, basis * solve(coarse, transposed(basis) * b)), 1e-8);
      }
    }
  }
}

TEST(CoarseModel, ErrorFallsLikeTheWidthOfACell) {
  for (const auto& [dimension, side] : {std::pair(2, 128), std::pair(3, 16), std::pair(3, 24)}) {
    const ModelProblem problem = diffusion_problem(dimension, {side, 100.0});
    const std::vector<double> load = smooth_load(problem);
    const std::vector<double> exact = solution_of(problem, load);
    std::vector<double> errors;
    for (const int across : dimension == 2 ? std::vector{2, 8, 32} : std::vector{2, 4, 8}) {
      std::vector<double> x = load;
      CoarseModel(problem.matrix, problem.points(), static_cast<Index>(std::pow(across, dimension)))
          .solve(load, x);
      errors.push_back(energy_error(problem.matrix, x, exact));
      EXPECT_LT(errors.back(), 1.0 / across) << dimension << "D, " << across << " across";
    }
    // With a side of 24 the finest cells straddle the coefficient's jumps, and localization sets a
    // floor to the error.
    EXPECT_LT(errors.back(), (side == 24 ? 1.0 : 0.25) * errors.front()) << side;
  }
}

TEST(CoarseModel, FromAFullFactorIsTheSchurComplement) {
  const ModelProblem problem = diffusion_problem(2, {24, 100.0});
  const Dense matrix(problem.matrix);
  const CoarseModel model(problem.matrix, problem.points(), 300,
                          {CoarseSource::factor, {Basis::points, unlimited, {}}});
  // Each function is in equilibrium at every node but the coarse ones.
  const Dense forces = matrix * Dense(model.basis());
  Index loaded = 0;
  for (Index row = 0; row < matrix.rows; ++row) {
    double largest = 0.0;
    for (Index k = 0; k < forces.columns; ++k)
      largest = std::max(largest, std::fabs(forces(row, k)));
    loaded += largest > 1e-9 ? 1 : 0;
  }
  EXPECT_EQ(loaded, 300);
}

TEST(CoarseModel, FromEverySourceIsLocalAndConverges) {
  const ModelProblem problem = diffusion_problem(2, {96, 100.0});
  const std::vector<double> load = smooth_load(problem);
  const std::vector<double> exact = solution_of(problem, load);
  for (const HomogenizationOptions& options : all_sources) {
    std::vector<double> errors;
    for (const Index size : {60, 960}) {
      const CoarseModel model(problem.matrix, problem.points(), size, options);
      EXPECT_LT(model.basis().row_start.back(), 150 * problem.matrix.rows);
      std::vector<double> x = load;
      model.solve(load, x);
      errors.push_back(energy_error(problem.matrix, x, exact));
    }
    EXPECT_LT(errors[1], 0.5 * errors[0]) << &options - all_sources.data();
  }
}

TEST(CoarseModel, MeetsDirichletRowsAndRefusesTooManyFunctions) {
  const ModelProblem problem = diffusion_problem(2, {10, 100.0});
  const SparseMatrix matrix = with_dirichlet_rows(problem.matrix);
  const Dense b = normal_vectors(100, 1);
  Dense exact = b;
  factorize_stiffness(matrix).solve(b, exact, {1e-12});
  for (const HomogenizationOptions& options : all_sources) {
    for (const Index size : {9, 80, 90, 100}) {
      Dense x = b;
      CoarseModel(matrix, problem.points(), size, options).solve(b, x);
      EXPECT_NEAR(x(35), b(35) / 2, 1e-8);
      if (size == 80 || size == 100) {
        EXPECT_LT(relative_difference(x, exact), 1e-6) << size;
      }
    }
    EXPECT_THAT([&] { CoarseModel(matrix, problem.points(), 101, options); },
                throws_with<InputError>("101 basis functions, but the matrix has 100 unknowns"));
  }
}

}  // namespace
}  // namespace fadeout::test
