#include <fadeout/statistics/sampling.hpp>
#include <fadeout/trilinos/factory.hpp>
#include <fadeout/trilinos/fast_operator.hpp>
#include <fadeout/trilinos/kernel_row_matrix.hpp>
#include <fadeout/trilinos/preconditioner.hpp>

#include <gtest/gtest.h>
#include <BelosLinearProblem.hpp>
#include <BelosPseudoBlockCGSolMgr.hpp>
#include <BelosTpetraAdapter.hpp>
#include <Tpetra_CrsMatrix.hpp>
#include <Trilinos_Details_LinearSolver.hpp>
#include <Trilinos_Details_LinearSolverFactory.hpp>

#include <cmath>
#include <limits>

#include "kernel_cases.hpp"
#include "support/meshes.hpp"
#include "support/samples.hpp"

namespace fadeout::test {
namespace {

std::vector<FactorOptions> every_preconditioner(std::optional<double> rho) {
  std::vector<FactorOptions> all{method_at(Method::ichol, rho), method_at(Method::inverse, rho),
                                 method_at(Method::inverse, rho)};
  all[1].nugget_strategy = NuggetStrategy::combined;
  all[2].nugget_strategy = NuggetStrategy::split;
  return all;
}

struct Solved {
  Dense x;
  int iterations;
  FactorReport report;
};

Solved solve_by_belos(const Spread& spread, const Teuchos::RCP<KernelRowMatrix>& matrix,
                      const FactorOptions& options, const Dense& b) {
  const auto preconditioner = Teuchos::rcp(new trilinos::Preconditioner(matrix, options));
  preconditioner->setParameters(Teuchos::ParameterList().set("fadeout: warn on recovery", false));
  preconditioner->compute();
  const auto x = Teuchos::rcp(new MultiVector(spread.map(), 1));
  const auto problem =
      Teuchos::rcp(new Belos::LinearProblem<double, MultiVector, trilinos::Operator>(
          matrix, x, spread.vectors(b)));
  problem->setRightPrec(preconditioner);
  problem->setProblem();
  const auto parameters = Teuchos::parameterList();
  parameters->set("Convergence Tolerance", 1e-8);
  Belos::PseudoBlockCGSolMgr<double, MultiVector, trilinos::Operator> solver(problem, parameters);
  EXPECT_EQ(solver.solve(), Belos::Converged);
  return {spread.whole(*x), solver.getNumIters(), preconditioner->getFactor().report()};
}

TEST(Kernel, ExactProductEqualsTheDenseOneOnEveryMap) {
  for (const Index size : {1, 2, 37, 1100}) {
    const Dense points = uniform_points(size, 3);
    const Dense x = normal_vectors(size, 3);
    const Dense expected = dense_kernel(points, 0.5) * x;
    for (const Deal deal : all_deals) {
      const Spread spread(size, deal);
      EXPECT_LT(
          relative_difference(spread.applied(*spread_kernel(spread, points, 0.5), x), expected),
          1e-13);
    }
  }
}

TEST(Kernel, FullPatternsEqualDenseCholesky) {
  for (const Index size : {1, 3, 150}) {
    const Dense points = uniform_points(size, 2);
    const Dense theta = dense_kernel(points, 0.1);
    const Dense b = normal_vectors(size, 3);
    for (const Deal deal : all_deals) {
      const Spread spread(size, deal);
      for (const FactorOptions& options : every_preconditioner(every_entry)) {
        SCOPED_TRACE(testing::Message() << size << " points, " << to_string(options.method) << ", "
                                        << to_string(options.nugget_strategy));
        const KernelMatrix matrix = spread_kernel(spread, points, 0.1)->getKernelMatrix();
        const Factor factor = factorize(matrix, options);
        EXPECT_NEAR(factor.logdet(), logdet(theta), 1e-9);
        EXPECT_EQ(factor.report().rank, size);
        EXPECT_LT(factor.sampled_error(matrix), 1e-11);
        Dense x = spread.own(b);
        factor.solve(x, x);
        EXPECT_LT(relative_difference(spread.whole(x), solve(theta, b)), 1e-10);
        factor.multiply(x, x);
        EXPECT_LT(relative_difference(spread.whole(x), b), 1e-10);
      }
    }
  }
}

TEST(Kernel, IncompleteCholeskyMatchesTheMatrixOnItsPattern) {
  constexpr Index size = 600;
  const Dense points = uniform_points(size, 2);
  const Dense theta = dense_kernel(points, 0.0);
  const Spread spread(size, Deal::cyclic);
  const Factor factor = factorize(spread_kernel(spread, points, 0.0)->getKernelMatrix(),
                                  method_at(Method::ichol, 3.0));
  Dense own = spread.own({size, size, [](Index i, Index j) { return i == j ? 1.0 : 0.0; }});
  factor.multiply_root(own, own);
  const Dense root = spread.whole(own);
  const Dense product = root * transposed(root);
  Offset entries = 0;
  double worst = 0.0;
  for (Offset k = 0; k < Offset{size} * size; ++k) {
    entries += root.values[k] != 0.0 ? 1 : 0;
    if (root.values[k] != 0.0)
      worst = std::max(worst, std::fabs(product.values[k] - theta.values[k]));
  }
  EXPECT_LT(worst, 1e-12);
  EXPECT_EQ(entries, factor.report().nnz);
  const Factor alone = factorize(points, Matern(0.5, 0.2), method_at(Method::ichol, 3.0));
  EXPECT_NEAR(entries, alone.report().nnz, 0.05 * alone.report().nnz);
  EXPECT_LT(relative_difference(product, theta),
            1.5 * alone.sampled_error(KernelMatrix(points, Matern(0.5, 0.2))));
}

TEST(Kernel, IncompleteCholeskyInSinglePrecisionFollowsDouble) {
  constexpr Index size = 1500;
  const Spread spread(size, Deal::cyclic);
  const Dense x = normal_vectors(size, 1);
  // One close pair makes every rank start again in double precision.
  for (const double gap : {1e-3, 1e-9}) {
    Dense points = uniform_points(size, 2);
    points(1, 0) = points(0, 0) + gap;
    points(1, 1) = points(0, 1);
    const KernelMatrix matrix = spread_kernel(spread, points, 0.0)->getKernelMatrix();
    FactorOptions options = method_at(Method::ichol, 3.0);
    Dense expected = spread.own(x);
    factorize(matrix, options).multiply(expected, expected);
    options.precision = Precision::single_precision;
    const Factor factor = factorize(matrix, options);
    Dense found = spread.own(x);
    factor.multiply(found, found);
    EXPECT_LT(relative_difference(spread.whole(found), spread.whole(expected)), 2e-6);
    EXPECT_EQ(factor.report().precision, Precision::single_precision);
    EXPECT_EQ(factor.report().notes.empty(), gap > 1e-6);
  }
}

TEST(Kernel, BelosTakesAsManyIterationsAsOnOneRank) {
  struct Case {
    Index dimension;
    double nu;
    double nugget;
    Method method;
  };
  constexpr Index size = 3000;
  const Dense b = normal_vectors(size, 1);
  auto deal = all_deals.begin();
  for (const Case& with :
       {Case{2, 0.5, 0.01, Method::ichol}, Case{3, 0.5, 0.01, Method::ichol},
        Case{2, 0.5, 0.01, Method::automatic}, Case{3, 1.5, 1e-4, Method::automatic},
        Case{2, 2.5, 1.0, Method::automatic}, Case{1, 1.0, 0.1, Method::automatic}}) {
    SCOPED_TRACE(testing::Message()
                 << with.dimension << "D, nu " << with.nu << ", " << to_string(with.method));
    const Dense points = uniform_points(size, with.dimension);
    const auto solve_on = [&](const Spread& spread) {
      return solve_by_belos(spread, spread_kernel(spread, points, with.nugget, with.nu),
                            method_at(with.method), b);
    };
    const Solved alone = solve_on({size, Deal::blocks, this_rank_alone()});
    const Solved distributed = solve_on({size, *deal});
    deal = std::next(deal) == all_deals.end() ? all_deals.begin() : std::next(deal);
    expect_like_iterations(distributed.iterations, alone.iterations);
    EXPECT_EQ(distributed.report.nugget_strategy, alone.report.nugget_strategy);
    EXPECT_EQ(distributed.report.precision, alone.report.precision);
    EXPECT_LT(relative_difference(distributed.x, alone.x), 1e-6);
  }
}

TEST(Kernel, SolvesOnEveryCloud) {
  for (const Cloud& cloud : clouds(700)) {
    const Index size = cloud.points.rows;
    const Dense b = normal_vectors(size, 1);
    for (const FactorOptions& options : every_preconditioner({})) {
      SCOPED_TRACE(cloud.name);
      const auto solve_on = [&](const Spread& spread) {
        return solve_by_belos(spread, spread_kernel(spread, cloud.points, 0.01), options, b);
      };
      const Solved alone = solve_on({size, Deal::blocks, this_rank_alone()});
      const Solved distributed = solve_on({size, Deal::blocks});
      SCOPED_TRACE(testing::Message() << alone.report << distributed.report);
      expect_like_iterations(distributed.iterations, alone.iterations);
      EXPECT_LT(relative_difference(distributed.x, alone.x), 1e-6);
    }
  }
}

TEST(Kernel, RecoversFromFailedPivotsTogether) {
  const Dense points = uniform_points(1500, 2);
  const Spread spread(points.rows, Deal::cyclic);
  const KernelMatrix matrix = spread_kernel(spread, points, 1e-6, 2.5)->getKernelMatrix();
  FactorOptions options = method_at(Method::ichol, 2.0);
  const FactorReport recovered = factorize(matrix, options).report();
  EXPECT_TRUE(recovered.recovered);
  EXPECT_EQ(recovered.rank, points.rows);
  options.failed_pivot = FailedPivot::zero_column;
  const Factor zeroed = factorize(matrix, options);
  expect_everywhere<NumericalError>([&] { zeroed.logdet(); }, "of 1500");
}

TEST(Kernel, WorksOnSubCommunicators) {
  const int half = everyone()->getRank() % 2;
  const Dense points = uniform_points(400 + 100 * half, 2, half);
  const Dense b = normal_vectors(points.rows, 1);
  const Spread spread(points.rows, Deal::cyclic, everyone()->split(half, 0));
  EXPECT_LT(relative_difference(solve_by_belos(spread, spread_kernel(spread, points, 0.1), {}, b).x,
                                solve(dense_kernel(points, 0.1), b)),
            1e-7);
}

TEST(Kernel, TakesNuggetsCallbacksAndStoredMatricesOnOtherMaps) {
  constexpr Index size = 200;
  const Dense points = uniform_points(size, 2);
  const Dense nuggets(size, 1, [](Index row, Index /*column*/) { return 0.01 * (1 + row % 5); });
  Dense theta = dense_kernel(points, 0.0);
  for (Index row = 0; row < size; ++row) theta(row, row) += nuggets(row);
  const Dense b = normal_vectors(size, 2);
  const Spread spread(size, Deal::uneven);
  const Spread other(size, Deal::cyclic);
  const Teuchos::RCP<const trilinos::RowMatrix> stored = other.matrix(nonzeros_of(theta), &spread);
  const auto entry = [&](trilinos::GlobalOrdinal i, trilinos::GlobalOrdinal j) {
    return theta(Spread::row_of(i), Spread::row_of(j));
  };
  const std::vector<Teuchos::RCP<const trilinos::RowMatrix>> matrices = {
      Teuchos::rcp(new KernelRowMatrix(*spread.vectors(points), Matern(0.5, 0.2),
                                       *other.vectors(nuggets)->getVector(0))),
      Teuchos::rcp(new KernelRowMatrix(stored, *other.vectors(points), entry)), stored};
  for (const auto& matrix : matrices) {
    for (const Method method : {Method::ichol, Method::inverse}) {
      trilinos::Preconditioner preconditioner(matrix, method_at(method, every_entry));
      preconditioner.setParameters(
          Teuchos::ParameterList().set("Coordinates", other.vectors(points)));
      preconditioner.compute();
      EXPECT_LT(relative_difference(spread.applied(preconditioner, b), solve(theta, b)), 1e-10);
    }
  }
}

TEST(Kernel, FastProductMeetsItsToleranceAndIsSymmetric) {
  constexpr Index size = 8000;
  const Dense x = normal_vectors(size, 2);
  for (const auto& [dimension, tolerance, deal] : {std::tuple(2, 1e-4, Deal::cyclic),
                                                   {2, 1e-10, Deal::on_last_rank},
                                                   {1, 1e-8, Deal::blocks}}) {
    Dense points = uniform_points(size, dimension);
    for (Index row = 0; row < size / 3; ++row) points(row) *= 0.01;
    Dense expected = x;
    KernelMatrix(points, Matern(0.5, 0.2), 0.1).multiply(x, expected);
    const Spread spread(size, deal);
    const trilinos::FastKernelOperator fast(*spread_kernel(spread, points, 0.1), tolerance);
    EXPECT_TRUE(fast.getReport().interpolates);
    EXPECT_LT(fast.getReport().entries, 0.4 * size * size);
    const Dense y = spread.applied(fast, x);
    EXPECT_LT(relative_difference(y, expected), tolerance);
    const Dense gram = transposed(x) * y;
    EXPECT_NEAR(gram(0, 1), gram(1, 0), 1e-12 * gram(0, 0));
  }
}

TEST(Kernel, FastProductServesVolumesSmoothKernelsAndThoseThatAreNotStationary) {
  const Kernel drifting = Kernel::pairwise([](const double* x, const double* y) {
    return (1 + x[0]) * (1 + y[0]) * std::exp(-5 * std::hypot(x[0] - y[0], x[1] - y[1]));
  });
  for (const auto& [size, dimension, kernel] :
       {std::tuple<Index, Index, Kernel>(12000, 3, Matern(0.5, 0.2)),
        {6000, 2, Gaussian(0.3)},
        {3000, 2, drifting}}) {
    Dense points = uniform_points(size, dimension);
    // Some points are repeated on another rank.
    for (Index a = 0; a < dimension * 50; ++a)
      points(size - 1 - a / dimension, a % dimension) = points(a / dimension, a % dimension);
    const Dense x = normal_vectors(size, 2);
    Dense expected = x;
    KernelMatrix(points, kernel, 0.1).multiply(x, expected);
    const Spread spread(size, Deal::uneven);
    const trilinos::FastKernelOperator fast(KernelRowMatrix(*spread.vectors(points), kernel, 0.1),
                                            1e-5);
    EXPECT_LT(fast.getReport().entries, 0.4 * size * size);
    const Dense y = spread.applied(fast, x);
    EXPECT_LT(relative_difference(y, expected), 1e-5);
    const Dense gram = transposed(x) * y;
    EXPECT_NEAR(gram(0, 1), gram(1, 0), 1e-12 * gram(0, 0));
  }
}

TEST(Kernel, TheSolverAndAnOperatorForItsToleranceHoldToTheTrueKernel) {
  constexpr Index size = 8000;
  const Dense points = uniform_points(size, 2);
  const Dense b = normal_vectors(size, 2);
  const KernelMatrix whole(points, Matern(0.5, 0.2), 0.01);
  trilinos::registerLinearSolverFactory();
  for (const Deal deal : {Deal::cyclic, Deal::on_last_rank}) {
    const Spread spread(size, deal);
    const auto matrix = spread_kernel(spread, points, 0.01);
    const auto solver = Trilinos::Details::getLinearSolver<MultiVector, trilinos::Operator, double>(
        "Fadeout", "FADEOUT DIRECT");
    solver->setMatrix(matrix);
    MultiVector solution(spread.map(), 2);
    solver->solve(solution, *spread.vectors(b));
    const Dense x = spread.whole(solution);
    Dense image = x;
    whole.multiply(x, image);
    EXPECT_LT(relative_difference(image, b), 1e-8);

    const trilinos::FastKernelOperator fast(*matrix, trilinos::SolveTolerance(1e-6));
    const double error = relative_difference(spread.applied(fast, x), image);
    EXPECT_THAT(error, testing::AllOf(testing::Lt(1e-6 / 3), testing::Gt(1e-9)));
  }
}

TEST(Kernel, FastProductTakesTargetsAndFallsBack) {
  for (const auto& [size, dimension] : {std::pair(1500, 2), {300, 5}, {3, 2}}) {
    const Dense points = uniform_points(size, dimension);
    const Dense targets = uniform_points(200, dimension, 7);
    const Dense x = normal_vectors(size, 1);
    const Spread spread(size, Deal::cyclic);
    const Spread to(targets.rows, Deal::on_last_rank);
    const trilinos::FastKernelOperator fast(*spread_kernel(spread, points, 0.1),
                                            *to.vectors(targets), 1e-8);
    EXPECT_EQ(fast.getReport().interpolates, dimension <= 3);
    MultiVector y(to.map(), 1);
    fast.apply(*spread.vectors(x), y);
    const Dense cross(targets.rows, size,
                      [&](Index i, Index j) { return exponential(targets, i, points, j); });
    EXPECT_LT(relative_difference(to.whole(y), cross * x), 1e-8);
  }
}

TEST(Kernel, SamplesHaveItsCovariance) {
  constexpr Index count = 8000;
  const Dense points = uniform_points(64, 2);
  const Spread spread(points.rows, Deal::blocks);
  for (const Method method : {Method::ichol, Method::inverse}) {
    const Factor factor =
        factorize(spread_kernel(spread, points, 0.0)->getKernelMatrix(), method_at(method, 6.0));
    const Dense draws = spread.whole(sample(factor, count, 5));
    Dense covariance = draws * transposed(draws);
    for (double& entry : covariance.values) entry /= count;
    EXPECT_LT(relative_difference(covariance, dense_kernel(points, 0.0)), 0.08);
  }
}

}  // namespace
}  // namespace fadeout::test
