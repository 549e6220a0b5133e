#include <fadeout/hierarchical/detail/product/kernel_product.hpp>
#include <fadeout/hierarchical/fast_product.hpp>

#include <cmath>
#include <thread>

#include "../../../examples/benchmarks/point_clouds.hpp"
#include "support/host_only.hpp"
#include "support/samples.hpp"

namespace fadeout::test {
namespace {

/// Checks the tolerance against the exact product, and returns the share of the entries that the
/// product still computes.
double checked_share(const KernelMatrix& matrix, const std::vector<double>& tolerances) {
  const Dense x = normal_vectors(matrix.size(), 1, 11);
  Dense exact = x;
  matrix.multiply(x, exact);
  // This vector's sum happens to cancel, so a long kernel's product is close to the rounding of
  // both products. That is about sixteen units of roundoff in each entry.
  const double rounding =
      0x1p-49 * matrix.kernel()->variance() *
      std::sqrt(matrix.size() * (transposed(x) * x)(0, 0) / (transposed(exact) * exact)(0, 0));
  double share = 0.0;
  for (const double tolerance : tolerances) {
    const FastProduct fast(matrix, tolerance);
    Dense y = x;
    fast.multiply(x, y);
    EXPECT_TRUE(fast.report().interpolates);
    EXPECT_LE(relative_difference(y, exact), std::max(tolerance, rounding))
        << matrix.kernel()->description();
    share = std::max(share, 2 * fast.report().entries / std::pow(matrix.size(), 2));
  }
  return share;
}

Dense shaped(const std::string& shape, Index size) {
  const Dense random = uniform_points(size, 3, 4);
  const Points clusters = benchmarks::clustered_cloud(size);
  const auto side = static_cast<Index>(std::lround(std::sqrt(size)));
  const Index dimension = shape == "uniform" || shape == "clustered" || shape == "gridded" ? 2 : 3;
  return {size, dimension, [&](Index i, Index a) {
            if (shape == "clustered") return clusters.coordinates[2 * i + a];
            // Many points lie on the faces of boxes.
            if (shape == "gridded") return (a == 0 ? i % side : i / side) / 64.0;
            if (shape == "flat") return a == 1 ? 7.0 : random(i, a);
            if (shape == "tilted")
              return a == 2 ? 0.3 * random(i, 0) - 0.2 * random(i, 1) : random(i, a);
            if (shape == "collinear") return 5e6 * a + (1.0 - 0.6 * a) * random(i, 0);
            return random(i, a);
          }};
}

class BoxProductShapes : public testing::TestWithParam<const char*> {};

TEST_P(BoxProductShapes, MeetEveryToleranceAtLengthsFarBelowAndAboveTheDomain) {
  const Dense points = shaped(GetParam(), 65 * 65 * 2);
  for (const double length : {1e-3, 0.2, 1e3}) {
    const KernelMatrix matrix(points, Matern(0.5, length), 0.01);
    EXPECT_LT(checked_share(matrix, {1e-4}), 0.2) << length;
    checked_share(matrix, {1e-8, 1e-12});
  }
}

INSTANTIATE_TEST_SUITE_P(All, BoxProductShapes,
                         testing::Values("uniform", "clustered", "gridded", "flat", "tilted",
                                         "collinear", "volume"));

TEST(BoxProduct, TranslatesAtHighAccuracyInAVolumeAndOnTheSphere) {
  EXPECT_LT(checked_share({benchmarks::uniform_cloud(40000, 3), Matern(0.5, 0.2)}, {1e-11}), 0.5);
  EXPECT_LT(checked_share({benchmarks::sphere_cloud(30000), Matern(1.5, 0.2)}, {1e-11}), 0.3);
}

TEST(BoxProduct, TakesEveryStationaryKernel) {
  const Kernel user =
      Kernel::radial([](double r) { return (1 + r) * std::exp(-r); }, {0.1, 0.3}, 5.0);
  const Dense points = uniform_points(5000, 2);
  for (const Kernel& kernel :
       {Kernel(Matern(0.15, 0.2, 1e-30)), Kernel(Matern(3.7, {0.3, 0.02}, 1e30)),
        Kernel(Cauchy(0.7, 2.0, 0.1)), user, Matern(0.5, {0.3, 0.05}) + Gaussian({0.1, 0.4}),
        user + Matern(0.5, 0.2)}) {
    EXPECT_LT(checked_share({points, kernel}, {1e-9}), 0.15) << kernel.description();
  }
}

TEST(BoxProduct, SplitsWhereAKernelHasAKinkAtADistance) {
  FADEOUT_SKIP_ON_DEVICE();
  const Kernel spherical =
      Kernel::radial([](double r) { return r < 1 ? 1 - 1.5 * r + 0.5 * r * r * r : 0.0; }, 0.4);
  EXPECT_LT(checked_share({uniform_points(6000, 2), spherical}, {1e-10}), 0.5);
}

TEST(BoxProduct, ComputesNoEntryOfAKernelThatIsSmoothOnItsBoxes) {
  EXPECT_LT(checked_share({uniform_points(8000, 2), Gaussian(0.3)}, {1e-4, 1e-12}), 1e-3);
}

TEST(BoxProduct, LosesNoDigitToOutliersOrToExtremeUnits) {
  Dense points = uniform_points(4000, 2);
  points(7, 0) = -1e13;
  points(9, 1) = 3e9;
  EXPECT_LT(checked_share({points, Matern(0.5, 0.2)}, {1e-12}), 0.3);
  for (const double unit : {1e-200, 1e-60, 1e60, 1e200}) {
    Dense scaled = uniform_points(2000, 2);
    for (double& x : scaled.values) x *= unit;
    checked_share({scaled, Matern(0.5, 0.2 * unit)}, {1e-8});
  }
  checked_share({Dense(500, 3, [](Index /*row*/, Index a) { return a; }), Matern(0.5, 0.2)},
                {1e-12});
}

TEST(BoxProduct, HoldsForRandomCloudsKernelsAndTolerances) {
  for (std::uint64_t seed = 0; seed < 24; ++seed) {
    const Dense draw = uniform_points(1, 6, 100 + seed);
    const auto dimension = static_cast<Index>(1 + seed % 3);
    Dense points = uniform_points(static_cast<Index>(1 + 3000 * draw(0, 0)), dimension, seed);
    for (double& x : points.values) x = std::pow(x, 1 + 6 * draw(0, 1));
    // Rounding makes some points equal.
    for (double& x : points.values) x = seed % 4 == 0 ? std::round(200 * x) / 200 : x;
    checked_share(
        {points, Matern(0.5 + std::floor(3 * draw(0, 2)), std::pow(10.0, 4 * draw(0, 3) - 3))},
        {std::pow(10.0, -3 - 9 * draw(0, 4))});
  }
}

TEST(BoxProduct, TargetsMayCoincideWithPointsAndWithEachOther) {
  const Dense points = uniform_points(5000, 2);
  const Dense targets(3000, 2, [&](Index i, Index a) { return points(i % 1000, a); });
  const KernelMatrix matrix(points, Matern(0.5, 0.2));
  const Dense x = normal_vectors(5000, 9);
  Dense whole = x;
  matrix.multiply(x, whole);
  Dense y(3000, 9);
  FastProduct(matrix, targets, 1e-9).multiply(x, y);
  EXPECT_LE(
      relative_difference(y, Dense(3000, 9, [&](Index i, Index v) { return whole(i % 1000, v); })),
      1e-9);
}

TEST(BoxProduct, LooserProductsCostLessAndErrInProportion) {
  constexpr double tolerance = 1e-12;
  const KernelMatrix matrix(benchmarks::forty_clusters(6000), Matern(0.5, 0.2, 3.0), 0.1);
  const Dense x = normal_vectors(6000, 2);
  Dense exact = x;
  matrix.multiply(x, exact);
  // A row's errors add up at random, and the two vectors have twice the rows.
  const Dense squares = transposed(exact) * exact;
  const double allowed =
      2 * tolerance * std::sqrt(6000.0 * 12000.0 / (squares(0, 0) + squares(1, 1)));
  for_each_instruction_set([&] {
    detail::KernelProduct product(matrix);
    product.plan(tolerance, 1e4, true);
    double cost = INFINITY;
    // From the second on they read stored entries.
    for (const double looseness : {1.0, 1e3, 1e5, 1e8}) {
      Dense y = x;
      product.multiply(x, y, looseness);
      EXPECT_LE(relative_difference(y, exact), looseness * allowed) << looseness;
      const Dense forms = transposed(x) * y;
      EXPECT_NEAR(forms(0, 1), forms(1, 0), 1e-13 * forms(0, 0));
      EXPECT_LT(product.cost(looseness), cost);
      cost = product.cost(looseness);
    }
    EXPECT_LT(product.cost(1e3), 0.5 * product.cost(1.0));
  });
}

TEST(BoxProduct, ServesSeveralThreadsAtOnce) {
  const FastProduct fast({uniform_points(4000, 2), Matern(0.5, 0.2)}, 1e-6);
  std::vector<Dense> vectors(3, normal_vectors(4000, 1));
  fast.multiply(vectors[0], vectors[0]);
  std::thread other([&] { fast.multiply(vectors[1], vectors[1]); });
  fast.multiply(vectors[2], vectors[2]);
  other.join();
  EXPECT_TRUE(vectors[1].values == vectors[0].values && vectors[2].values == vectors[0].values);
}

}  // namespace
}  // namespace fadeout::test
