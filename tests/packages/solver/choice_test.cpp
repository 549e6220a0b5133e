#include <cmath>

#include "../../../examples/benchmarks/point_clouds.hpp"
#include "kernel_problems.hpp"

namespace fadeout::test {
namespace {

using testing::Contains;
using testing::HasSubstr;

class AutomaticPreconditioner : public testing::TestWithParam<int> {};

TEST_P(AutomaticPreconditioner, NeedsAtMostThirtyIterationsOnEveryKernelAndNugget) {
  const benchmarks::NamedCloud cloud = benchmarks::point_clouds(1500)[GetParam()];
  const std::vector<Kernel> kernels{Matern(0.5, 0.2), Matern(1.0, 0.2), Matern(1.5, 0.2),
                                    Matern(2.5, 0.2), Cauchy(1.0, 1.0, 0.2)};
  for (const Kernel& kernel : kernels) {
    for (const double nugget : {1e-6, 1e-4, 1e-2, 1.0}) {
      const KernelMatrix matrix(cloud.points, kernel, nugget);
      EXPECT_LE(iterations_to_solve(matrix, factorize(matrix, preconditioning())), 30)
          << cloud.name << ", " << kernel.description() << ", nugget " << nugget;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Clouds, AutomaticPreconditioner, testing::Range(0, 5));

TEST(AutomaticChoice, FollowsKernelNuggetAndDimensionAndSaysSo) {
  const Dense plane = uniform_points(3000, 2);
  const auto report = [](const Dense& points, double nu, double nugget,
                         const FactorOptions& options) {
    return factorize(KernelMatrix(points, Matern(nu, 0.2), nugget), options).report();
  };
  EXPECT_EQ(report(plane, 0.5, 0.0, {}).method, Method::ichol);
  EXPECT_THAT(report(plane, 1.5, 0.0, {}).notes, Contains(HasSubstr("auto chose inverse")));
  EXPECT_EQ(report(plane, 2.5, 1.0, {}).nugget_strategy, NuggetStrategy::combined);
  EXPECT_EQ(report(plane, 2.5, 1.0, preconditioning()).nugget_strategy, NuggetStrategy::split);
  EXPECT_EQ(report(plane, 0.5, 1e-4, preconditioning()).nugget_strategy, NuggetStrategy::combined);
  const auto flat = report(plane, 2.5, 1e-6, {}).neighbors;
  EXPECT_GT(report(uniform_points(3000, 3), 2.5, 1e-6, {}).neighbors, flat);
  EXPECT_EQ(factorize(KernelMatrix(benchmarks::surface_cloud(3000), Matern(2.5, 0.2), 1e-6))
                .report()
                .neighbors,
            flat);
}

TEST(AutomaticChoice, CopesWithKernelsTooNarrowForLowRankAndTooSmoothForTheUsualSplit) {
  const Dense points = uniform_points(3000, 2);
  for (const Kernel& kernel : {Kernel(Gaussian(0.04)), Kernel(Matern(6.0, 0.2))}) {
    for (const double nugget : {1e-3, 1.0}) {
      const KernelMatrix matrix(points, kernel, nugget);
      EXPECT_LE(iterations_to_solve(matrix, factorize(matrix, preconditioning())), 30);
    }
  }
}

TEST(AutomaticChoice, FallsBackOnTheInverseFactorWhenPivotsFail) {
  const KernelMatrix matrix(uniform_points(3000, 2), Matern(1.5, 0.2), 1e-6);
  const Factor factor = factorize(matrix, with_rho(Method::automatic, 3.0, FailedPivot::recover));
  EXPECT_EQ(factor.report().method, Method::inverse);
  EXPECT_TRUE(factor.report().recovered);
  EXPECT_THAT(factor.report().notes, Contains(HasSubstr("pivots failed")));
  EXPECT_LE(iterations_to_solve(matrix, factor), 30);
}

TEST(AutomaticChoice, StoresSinglePrecisionOnlyWhereItCostsNoIterations) {
  const Dense points = uniform_points(3000, 2);
  for (const Method method : {Method::inverse, Method::ichol}) {
    const KernelMatrix matrix(points, Matern(0.5, 0.2), 1e-4);
    FactorOptions options = preconditioning();
    options.method = method;
    const Factor single = factorize(matrix, options);
    options.precision = Precision::double_precision;
    const Factor full = factorize(matrix, options);
    EXPECT_EQ(single.report().precision, Precision::single_precision);
    EXPECT_LT(single.report().bytes, 0.75 * static_cast<double>(full.report().bytes));
    EXPECT_EQ(iterations_to_solve(matrix, single), iterations_to_solve(matrix, full));
  }
  for (const Kernel& kernel : {Matern(2.5, 0.5), Matern(0.5, 0.2, 1e-100)})
    EXPECT_EQ(factorize(points, kernel, preconditioning()).report().precision,
              Precision::double_precision);
}

TEST(TargetError, IsReachedWithoutMuchToSpare) {
  const Dense points = uniform_points(1000, 2);
  for (const double nu : {0.5, 1.5}) {
    const KernelMatrix matrix(points, Matern(nu, 0.2), 1e-6);
    for (const double target : {1e-2, 1e-5}) {
      FactorOptions options;
      options.target_error = target;
      const Factor factor = factorize(matrix, options);
      const double error = factor.sampled_error(matrix, 500000, 77);
      EXPECT_LE(error, target);
      EXPECT_GT(error, target / 30);
      EXPECT_TRUE(factor.report().rho.has_value());
    }
  }
  FactorOptions options;
  options.target_error = 1e-30;
  EXPECT_THAT([&] { factorize(uniform_points(100, 2), Matern(0.5, 0.2), options); },
              throws_with<NumericalError>("out of reach"));
}

TEST(NuggetStrategies, AddedIsTheNoiseFreeFactorPlusTheNuggetAndSolvesThatModel) {
  const Dense points = uniform_points(1500, 2);
  const Kernel kernel = Matern(1.0, 0.2);
  FactorOptions options = with_rho(Method::ichol, 3.0);
  const Dense x = normal_vectors(1500, 2);
  const Dense bare =
      applied(factorize(KernelMatrix(points, kernel, 1e-10), options), &Factor::multiply, x);
  options.nugget_strategy = NuggetStrategy::added;
  const Factor factor = factorize(KernelMatrix(points, kernel, 0.5), options);
  const Dense product = applied(factor, &Factor::multiply, x);
  EXPECT_LT(relative_difference(
                product, {1500, 2, [&](Index i, Index v) { return bare(i, v) + 0.5 * x(i, v); }}),
            1e-9);
  EXPECT_LT(relative_difference(applied(factor, &Factor::solve, product), x), 1e-9);
  EXPECT_THAT([&] { applied(factor, &Factor::multiply_root, x); },
              throws_with<InputError>("square root"));
  EXPECT_THAT([&] { factor.triangular(); }, throws_with<InputError>("triangle"));
}

TEST(FactorOptions, ThatContradictEachOtherAreRefused) {
  const auto refusal = [](const std::function<void(FactorOptions&)>& change, const char* text) {
    FactorOptions options = with_neighbors(10);
    change(options);
    EXPECT_THAT([&] { factorize(uniform_points(3, 2), Matern(0.5, 0.2), options); },
                throws_with<InputError>(text));
  };
  refusal([](FactorOptions& o) { o.neighbors = 0; }, "neighbors is 0");
  refusal([](FactorOptions& o) { o.rho = 3.0; }, "only one");
  refusal([](FactorOptions& o) { o.method = Method::ichol; }, "does not apply");
  refusal([](FactorOptions& o) { o.target_error = 2.0; }, "target error is 2");
  refusal([](FactorOptions& o) { o.order = {0, 1}; }, "2 entries");
  refusal([](FactorOptions& o) { o.order = {0, 1, 1}; }, "row 1 twice");
  refusal([](FactorOptions& o) { o.order = {0, 1, 3}; }, "holds 3");
  refusal([](FactorOptions& o) { o.boundary_distance = {1, -1, 1}; }, "row 1");
  refusal([](FactorOptions& o) { o.artificial_points = {{1, 2, 3}, 3}; }, "artificial points have");
}

TEST(Memory, AHopelessPatternIsRefusedWithItsSizeBeforeThePointsAreOrdered) {
  // Ordering these points would take many minutes.
  const KernelMatrix matrix(benchmarks::uniform_cloud(500000, 16), Matern(0.5, 0.2));
  for (const FactorOptions& options : {with_rho(Method::ichol, 4.0), with_rho(Method::inverse, 4.0),
                                       with_rho(Method::reference, 4.0), with_neighbors(1000000)}) {
    EXPECT_THAT([&] { factorize(matrix, options); }, throws_with<InputError>("B of memory"));
  }
}

}  // namespace
}  // namespace fadeout::test
