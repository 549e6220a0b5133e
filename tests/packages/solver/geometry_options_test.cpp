#include <fadeout/geometry/points.hpp>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <numeric>

#include "kernel_problems.hpp"
#include "support/host_only.hpp"

namespace fadeout::test {
namespace {

double distance_of(const Dense& points, Index a, Index b) {
  double square = 0.0;
  for (Index axis = 0; axis < points.columns; ++axis)
    square += std::pow(points(a, axis) - points(b, axis), 2);
  return std::sqrt(square);
}

void expect_equals_reference(const KernelMatrix& matrix, FactorOptions options) {
  options.method = Method::ichol;
  const TriangularFactor fast = factorize(matrix, options).triangular();
  options.method = Method::reference;
  const TriangularFactor plain = factorize(matrix, options).triangular();
  ASSERT_EQ(fast.order, plain.order);
  ASSERT_EQ(fast.lower.column, plain.lower.column);
  EXPECT_LT(relative_difference(Dense(fast.lower), Dense(plain.lower)), 1e-10);
}

TEST(DistanceAlone, GivesTheReferenceFactorAndAGoodInverse) {
  FADEOUT_SKIP_ON_DEVICE();
  const Dense points = uniform_points(1100, 2);
  const KernelMatrix matrix(
      1100, [&](Index a, Index b) { return distance_of(points, a, b); }, Matern(0.5, 0.2), 1e-3,
      Threading::concurrent);
  EXPECT_LT(relative_difference(entries_of(matrix), entries_of({points, Matern(0.5, 0.2), 1e-3})),
            1e-14);
  expect_equals_reference(matrix, with_rho(Method::ichol, 3.0));
  EXPECT_LT(factorize(matrix).sampled_error(matrix), 3e-3);
  EXPECT_LE(iterations_to_solve(matrix, factorize(matrix, preconditioning())), 8);
  EXPECT_LT(factorize(matrix, with_rho(Method::inverse, 8.0)).sampled_error(matrix), 1e-3);
}

TEST(DistanceAlone, WorksOnATreeWithNearLinearlyManyCalls) {
  FADEOUT_SKIP_ON_DEVICE();
  // Three rays from one centre, with the distance along them.
  std::atomic<Offset> calls{0};
  const auto distance = [&](Index a, Index b) {
    ++calls;
    const double x = 1e-4 * (a + 1);
    const double y = 1e-4 * (b + 1);
    return a % 3 == b % 3 ? std::fabs(x - y) : x + y;
  };
  const auto entries = [&](Index row, const Index* columns, Index count, double* values) {
    for (Index k = 0; k < count; ++k) values[k] = std::exp(-distance(row, columns[k]));
  };
  const KernelMatrix matrix(20000, distance, entries, Threading::serial);
  const Analysis analysis(matrix, with_rho(Method::ichol, 4.0));
  EXPECT_LT(calls, 300 * 20000);
  EXPECT_LT(analysis.factorize(matrix).sampled_error(matrix, 20000), 1e-3);
}

TEST(DistanceAlone, NamesABadDistanceOrKernel) {
  const auto distance = [](Index a, Index b) { return a + b == 7 ? -1.0 : 1.0; };
  EXPECT_THAT(
      [&] { factorize(KernelMatrix(9, distance, Matern(0.5, 1.0), 0.0, Threading::serial)); },
      throws_with<InputError>("rows 0 and 7"));
  EXPECT_THAT(
      [&] {
        KernelMatrix(9, distance, Matern(0.5, {1.0, 2.0}), 0.0, Threading::serial);
      },
      throws_with<InputError>("needs coordinates"));
}

TEST(BoundaryDistance, OrdersByTheNearerOfPointsAndBoundary) {
  const Dense points = uniform_points(900, 2);
  FactorOptions options = with_rho(Method::ichol, 3.0);
  for (Index i = 0; i < 900; ++i)
    options.boundary_distance.push_back(
        std::min({points(i, 0), points(i, 1), 1 - points(i, 0), 1 - points(i, 1)}));
  const KernelMatrix matrix(points, Matern(0.5, 0.2), 0.1);
  expect_equals_reference(matrix, options);
  std::vector<double> distance = options.boundary_distance;
  for (const Index point : factorize(matrix, options).triangular().order) {
    ASSERT_EQ(point, std::max_element(distance.begin(), distance.end()) - distance.begin());
    for (Index i = 0; i < 900; ++i)
      distance[i] = std::min(distance[i], distance_of(points, point, i));
  }
}

TEST(BoundaryDistance, FactorsTheBrownianBridgeExactlyWithFewerEntries) {
  FADEOUT_SKIP_ON_DEVICE();
  const Dense points(1000, 1, [](Index i, Index) { return (i + 1) / 1001.0; });
  const Kernel bridge =
      Kernel::pairwise([](const double* x, const double* y) { return std::min(*x, *y) - *x * *y; });
  const KernelMatrix matrix(points, bridge);
  FactorOptions options = with_rho(Method::ichol, 4.0);
  const Offset plain = factorize(matrix, options).report().nnz;
  for (const double x : points.values) options.boundary_distance.push_back(std::min(x, 1 - x));
  const Factor factor = factorize(matrix, options);
  EXPECT_LT(factor.sampled_error(matrix), 1e-12);
  EXPECT_LT(factor.report().nnz, plain);
}

TEST(GivenOrder, IsKeptExactly) {
  const KernelMatrix matrix(uniform_points(800, 2), Matern(0.5, 0.2), 0.01);
  FactorOptions options = with_rho(Method::ichol, 3.0);
  const TriangularFactor maximin = factorize(matrix, options).triangular();
  options.order = maximin.order;
  EXPECT_EQ(factorize(matrix, options).triangular().lower.column, maximin.lower.column);
  std::iota(options.order.begin(), options.order.end(), 0);
  expect_equals_reference(matrix, options);
  options.rho = 6.0;
  for (const Method method : {Method::ichol, Method::inverse}) {
    options.method = method;
    const Factor factor = factorize(matrix, options);
    EXPECT_EQ(factor.triangular().order, options.order);
    EXPECT_LT(factor.sampled_error(matrix), 1e-3);
  }
}

TEST(ArtificialPoints, CutTheErrorAtTheBoundary) {
  const Dense points = uniform_points(3000, 2);
  const KernelMatrix matrix(points, Matern(1.0, 0.2));
  FactorOptions options = with_rho(Method::ichol, 8.0, FailedPivot::recover);
  const double plain = factorize(matrix, options).sampled_error(matrix);
  options.artificial_points = surrounding_points(points);
  const Factor factor = factorize(matrix, options);
  EXPECT_LT(factor.sampled_error(matrix), plain / 2);
  const Dense x = normal_vectors(3000, 1);
  EXPECT_LT(relative_difference(
                applied(factor, &Factor::multiply, applied(factor, &Factor::solve, x)), x),
            1e-7);
}

TEST(Sphere, GivesChordalDistancesAndExactRepeats) {
  Dense sites(6, 3);
  sites.values = {10, 130, -170, 190, 0, 77, /**/ 20, -35, 5, 5, 90, 90, /**/ 1, 2, 3, 3, 4, 4};
  const Points points = on_sphere(sites);
  const Dense mapped(6, 4, [&](Index i, Index a) { return points.coordinates[i * 4 + a]; });
  const double radian = std::acos(-1.0) / 180;
  const double haversine =
      std::pow(std::sin(27.5 * radian), 2) + std::cos(20 * radian) * std::cos(35 * radian) * 0.75;
  EXPECT_NEAR(distance_of(mapped, 0, 1), std::sqrt(4 * haversine + 1), 1e-14);
  EXPECT_EQ(distance_of(mapped, 2, 3), 0.0);
  EXPECT_EQ(distance_of(mapped, 4, 5), 0.0);
  sites(1, 1) = 91;
  EXPECT_THAT([&] { on_sphere(sites); }, throws_with<InputError>("latitude of row 1"));
}

TEST(SpaceTime, LengthsForEachAxisUndoAStretch) {
  const Dense cube = uniform_points(2000, 3);
  const Dense stretched(2000, 3,
                        [&](Index i, Index a) { return cube(i, a) * (a == 2 ? 86400 : 1); });
  const KernelMatrix matrix(stretched, Matern(1.5, {0.2, 0.2, 0.2 * 86400}), 1e-4);
  const KernelMatrix round(cube, Matern(1.5, 0.2), 1e-4);
  EXPECT_NEAR(iterations_to_solve(matrix, factorize(matrix, preconditioning())),
              iterations_to_solve(round, factorize(round, preconditioning())), 1);
}

}  // namespace
}  // namespace fadeout::test
