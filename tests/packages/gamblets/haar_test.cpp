#include <fadeout/gamblets/haar_factor.hpp>
#include <fadeout/geometry/detail/order/haar_basis.hpp>
#include <fadeout/solver/factor.hpp>
#include <fadeout/stiffness/detail/refinement/residual.hpp>

#include <gtest/gtest.h>
#include "support/host_only.hpp"

#include <algorithm>

#include "problems.hpp"

namespace fadeout::test {
namespace {

TEST(HaarBasis, IsOrthonormalOnNestedCellsOfEveryCloud) {
  for (const Cloud& cloud : clouds(150)) {
    const Index size = cloud.points.rows;
    for (const Index cells : {1, 11, size}) {
      SCOPED_TRACE(testing::Message() << cloud.name << ", " << cells);
      const detail::HaarBasis basis(
          {detail::make_point_set(cloud.points), std::vector<Index>(size, 0), 2, cells});
      const Dense functions(basis.matrix());
      EXPECT_LT(relative_difference(functions * transposed(functions), unit_matrix(size)), 1e-13);
      EXPECT_TRUE(std::any_of(basis.levels.begin(), basis.levels.end(),
                              [&](const detail::Cells& level) { return level.count() == cells; }));
      std::vector<Index> points;
      for (const detail::Details& level : basis.details)
        points.insert(points.end(), level.unknown.begin(), level.unknown.end());
      std::sort(points.begin(), points.end());
      EXPECT_EQ(std::unique(points.begin(), points.end()) - points.begin(), size);
    }
  }
}

TEST(HaarBasis, HasSquareCellsOnAGrid) {
  const ModelProblem problem = diffusion_problem(2, {16, 1.0});
  const detail::HaarBasis basis(
      {detail::make_point_set(problem.points()), std::vector<Index>(256, 0), 2, {}});
  EXPECT_EQ(basis.first, (std::vector<Index>{0, 4, 16, 64, 256}));
  const SparseMatrix& children = basis.levels[2].children;
  EXPECT_THAT(std::vector(children.column.begin(), children.column.begin() + 4),
              testing::UnorderedElementsAre(0, 1, 16, 17));
}

TEST(HaarStiffnessFactor, ErrorFallsWithRhoAndEndsAtRounding) {
  for (const ModelProblem& problem :
       {diffusion_problem(2, {24, 100.0}), diffusion_problem(3, {8, 100.0})}) {
    const Dense b = normal_vectors(problem.matrix.rows, 2);
    const Dense expected = solve(Dense(problem.matrix), b);
    std::vector<double> errors;
    for (const double rho : {1.5, 3.0, unlimited}) {
      StiffnessOptions options;
      options.rho = rho;
      Dense x = b;
      HaarStiffnessFactor(problem.matrix, problem.points(), options).precondition(b, x);
      errors.push_back(relative_difference(x, expected));
    }
    EXPECT_LT(errors[1], 0.3 * errors[0]);
    EXPECT_LT(errors[2], 1e-11);
  }
}

TEST(HaarStiffnessFactor, SolvesWithDirichletRowsBlocksAndNoCoordinates) {
  for (const ModelProblem& problem :
       {diffusion_problem(2, {1, 1.0}), diffusion_problem(2, {40, 1e4}),
        model_problems::elasticity_problem({5, 100.0})}) {
    const Dense b = normal_vectors(problem.matrix.rows, 1);
    for (const SparseMatrix& matrix : {problem.matrix, with_dirichlet_rows(problem.matrix)}) {
      for (const ConstMatrixRef points : {problem.points(), ConstMatrixRef()}) {
        Dense x = b;
        HaarStiffnessFactor(matrix, points).solve(b, x);
        EXPECT_LE(detail::relative_residual(matrix, b, x), 1e-8);
      }
    }
  }
}

TEST(HaarKernelFactor, ApproximatesAGreensMatrixOfCellAverages) {
  FADEOUT_SKIP_ON_DEVICE();
  for (const ModelProblem& problem :
       {diffusion_problem(2, {24, 100.0}), diffusion_problem(3, {8, 100.0})}) {
    const Dense green = solve(Dense(problem.matrix), unit_matrix(problem.matrix.rows));
    const KernelMatrix matrix(
        problem.points(),
        [&](Index row, const Index* columns, Index count, double* values) {
          for (Index k = 0; k < count; ++k) values[k] = green(row, columns[k]);
        },
        Threading::concurrent);
    FactorOptions options;
    options.basis = Basis::haar;
    std::vector<double> errors;
    for (const double rho : {1.5, 3.0, unlimited}) {
      options.rho = rho;
      Dense product = unit_matrix(green.rows);
      factorize(matrix, options).multiply(product, product);
      errors.push_back(relative_difference(product, green));
    }
    EXPECT_LT(errors[1], 0.3 * errors[0]);
    EXPECT_LT(errors[2], 1e-12);
    const Factor exact = factorize(matrix, options);
    EXPECT_NEAR(exact.logdet(), logdet(green), 1e-7);
    Dense x = normal_vectors(green.rows, 1);
    const Dense expected = Dense(problem.matrix) * x;
    exact.solve(x, x);
    EXPECT_LT(relative_difference(x, expected), 1e-9);
    options.neighbors = 5;
    options.rho.reset();
    EXPECT_THAT([&] { factorize(matrix, options); },
                throws_with<InputError>("Haar basis needs the method ichol"));
  }
}

}  // namespace
}  // namespace fadeout::test
