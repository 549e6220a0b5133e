#include <fadeout/hierarchical/fast_product.hpp>

#include <cmath>
#include <numeric>

#include "../../../examples/benchmarks/point_clouds.hpp"
#include "support/host_only.hpp"
#include "support/samples.hpp"

namespace fadeout::test {
namespace {

using benchmarks::uniform_cloud;

template <class Operator>
Dense times(const Operator& matrix, Dense x) {
  matrix.multiply(x, x);
  return x;
}

/// Against the exact product, on vectors that the product has not seen.
void expect_within(const KernelMatrix& matrix, const std::vector<double>& tolerances) {
  const Dense x = normal_vectors(matrix.size(), 2);
  const Dense exact = times(matrix, x);
  for (const double tolerance : tolerances) {
    const FastProduct fast(matrix, tolerance);
    EXPECT_TRUE(fast.report().interpolates);
    EXPECT_LE(relative_difference(times(fast, x), exact), tolerance)
        << matrix.kernel()->description();
  }
}

TEST(FastProduct, MeetsEveryToleranceOnUniformAndClusteredPoints) {
  for (const Points& points : {uniform_cloud(20000, 2), benchmarks::clustered_cloud(20000)}) {
    const KernelMatrix matrix(points, Matern(0.5, 0.2), 0.01);
    expect_within(matrix, {1e-4, 1e-6, 1e-8, 1e-10, 1e-12});
    EXPECT_LT(FastProduct(matrix, 1e-8).report().entries, 0.25 * 20000 * 20000 / 2);
  }
}

TEST(FastProduct, TakesAnyKernelInOneToThreeDimensionsAndOnTheSphere) {
  const Kernel drifting = Kernel::pairwise([](const double* x, const double* y) {
    return (1 + x[0]) * (1 + y[0]) * std::exp(-5 * std::hypot(x[0] - y[0], x[1] - y[1]));
  });
  const Points plane = uniform_cloud(5001, 2);
  for (const Kernel& kernel :
       {Kernel(Matern(1.0, {0.3, 0.05})), Kernel(Cauchy(0.5, 0.025, 0.4)), Kernel(Gaussian(0.1)),
        Kernel(Periodic(0.05)), Kernel(Matern(2.5, 0.003)), drifting}) {
    expect_within({plane, kernel}, {1e-5});
  }
  expect_within({uniform_cloud(5000, 1), Matern(0.5, 0.2)}, {1e-4, 1e-12});
  expect_within({uniform_cloud(15000, 3), Matern(1.5, 0.2)}, {1e-4, 1e-8});
  expect_within({benchmarks::track_cloud(15000), Matern(0.5, 0.2)}, {1e-4, 1e-8});
}

TEST(FastProduct, WorksOnEveryCloudAndAtEverySmallSize) {
  for (const Cloud& cloud : clouds(3000)) {
    if (cloud.points.columns <= 3) expect_within({cloud.points, Matern(0.5, 0.2)}, {1e-9});
  }
  for (const Index size : {1, 2, 9, 65, 300})
    expect_within({uniform_cloud(size, 2), Matern(0.5, 0.2), 1.0}, {1e-6});
  const Dense spread = uniform_points(9000, 2);
  const KernelMatrix repeats(
      Dense(9000, 2, [&](Index i, Index a) { return i < 8000 ? 0.5 : spread(i, a); }),
      Matern(0.5, 0.2));
  expect_within(repeats, {1e-10});
  EXPECT_LT(FastProduct(repeats, 1e-10).report().entries, 9000 * 1000);
}

TEST(FastProduct, IsSymmetricToRoundingAndHasTheSameBitsAtAnyThreadCount) {
  const KernelMatrix matrix(benchmarks::clustered_cloud(9000), Matern(0.5, 0.2));
  const Dense x = normal_vectors(9000, 18);
  const Dense first = times(FastProduct(matrix, 1e-3), x);
  const Dense forms = transposed(x) * first;
  EXPECT_LT(relative_difference(forms, transposed(forms)), 1e-13);
  for_each_thread_count(
      [&] { EXPECT_TRUE(times(FastProduct(matrix, 1e-3), x).values == first.values); });
  for_each_instruction_set([&] {
    expect_within({uniform_cloud(3000, 2), Matern(0.5, 0.2)}, {1e-6});
  });
}

TEST(FastProduct, ReachesSeparateTargetsInsideAndOutsideThePoints) {
  for (const Index dimension : {2, 4}) {
    const Dense points = uniform_points(4000, dimension);
    Dense targets = uniform_points(1501, dimension, 5);
    for (double& x : targets.values) x = 1.5 * x - 0.2;
    const Kernel kernel = Matern(1.5, 0.2);
    const Dense x = normal_vectors(4000, 2);
    const Dense by_rows = transposed(points);
    const Dense targets_by_rows = transposed(targets);
    const Dense cross(1501, 4000, [&](Index i, Index j) {
      return kernel(&targets_by_rows.values[i * dimension], &by_rows.values[j * dimension],
                    dimension);
    });
    Dense y(1501, 2);
    FastProduct(KernelMatrix(points, kernel, 7.0), targets, 1e-7).multiply(x, y);
    EXPECT_LE(relative_difference(y, cross * x), 1e-7);
  }
}

TEST(FastProduct, FallsBackOnTheExactProductWithANote) {
  FADEOUT_SKIP_ON_DEVICE();
  const auto expect_exact = [](const KernelMatrix& matrix, const char* reason) {
    const FastProduct fast(matrix, 1e-6);
    EXPECT_FALSE(fast.report().interpolates);
    EXPECT_THAT(fast.report().notes, testing::ElementsAre(testing::HasSubstr(reason)));
    const Dense x = normal_vectors(matrix.size(), 1);
    EXPECT_TRUE(times(fast, x).values == times(matrix, x).values);
  };
  expect_exact({uniform_cloud(500, 5), Matern(0.5, 0.2)}, "5 coordinates");
  // A Brownian sheet has kinks along the axes, however far apart two points are.
  const Kernel sheet = Kernel::pairwise(
      [](const double* x, const double* y) { return std::min(x[0], y[0]) * std::min(x[1], y[1]); });
  const KernelMatrix kinked(uniform_cloud(2000, 2), sheet);
  const Dense x = normal_vectors(2000, 1);
  EXPECT_LE(relative_difference(times(FastProduct(kinked, 1e-8), x), times(kinked, x)), 1e-8);
}

TEST(FastProduct, NamesBadInput) {
  const KernelMatrix matrix(uniform_cloud(10, 2), Matern(0.5, 0.2));
  EXPECT_THAT([&] { FastProduct(matrix, 0.0); }, throws_with<InputError>("tolerance is 0"));
  EXPECT_THAT([&] { FastProduct(matrix, uniform_cloud(4, 3), 1e-6); },
              throws_with<InputError>("3 coordinates"));
  EXPECT_THAT([&] { times(FastProduct(matrix, 1e-6), Dense(9, 1)); },
              throws_with<InputError>("9 by 1"));
}

}  // namespace
}  // namespace fadeout::test
