#include <fadeout/core/detail/algebra/dense_algebra.hpp>
#include <fadeout/hierarchical/detail/root/compression.hpp>

#include <cmath>

#include "kernel_problems.hpp"

namespace fadeout::test {
namespace {

FactorOptions lowrank() {
  FactorOptions options;
  options.method = Method::lowrank;
  return options;
}

TEST(LowRank, AgreesWithDenseLapack) {
  for (const Index size : {1, 2, 70, 1200}) {
    for (const Kernel& kernel : {Kernel(Gaussian({0.3, 0.5}, 2.0)), Kernel(Periodic(2.0))}) {
      const KernelMatrix matrix(uniform_points(size, 2), kernel, 1e-3);
      const Dense dense = entries_of(matrix);
      const Factor factor = factorize(matrix, lowrank());
      const Dense b = normal_vectors(size, 3);
      EXPECT_LT(relative_difference(applied(factor, &Factor::multiply, b), dense * b), 1e-8);
      EXPECT_LT(relative_difference(applied(factor, &Factor::solve, b), solve(dense, b)), 1e-4);
      EXPECT_NEAR(factor.logdet(), logdet(dense), 1e-3);
      EXPECT_LT(factor.sampled_error(matrix), 1e-8);
    }
  }
}

TEST(LowRank, PeriodicSamplesOnAGridHaveTheKernelsCovariance) {
  constexpr Index side = 32;
  constexpr Index draws = 3000;
  const Dense grid(side * side, 2,
                   [](Index i, Index a) { return (a == 0 ? i % side : i / side) / 32.0; });
  const Factor factor = factorize(KernelMatrix(grid, Periodic(2.0), 1e-2), lowrank());
  const Dense samples = applied(factor, &Factor::multiply_root, normal_vectors(side * side, draws));
  const double pi = std::acos(-1.0);
  for (Index i = 0; i < side * side; i += 7) {
    double covariance = 0.0;
    for (Index v = 0; v < draws; ++v) covariance += samples(0, v) * samples(i, v) / draws;
    const double expected = std::exp(
        -(std::pow(std::sin(pi * grid(i, 0)), 2) + std::pow(std::sin(pi * grid(i, 1)), 2)) / 2);
    EXPECT_NEAR(covariance, expected + (i == 0 ? 1e-2 : 0.0), 4 * std::sqrt(2.0 / draws)) << i;
  }
}

TEST(LowRank, ALossOfPositiveDefinitenessNamesANuggetThatDoes) {
  const Dense points = uniform_points(600, 2);
  FactorOptions options = lowrank();
  options.interpolation_order = 4;
  std::string message;
  try {
    factorize(KernelMatrix(points, Gaussian(0.1), 1e-6), options);
  } catch (const NumericalError& error) {
    message = error.what();
  }
  ASSERT_THAT(message, testing::HasSubstr("not positive definite"));
  const double nugget = std::stod(message.substr(message.find("nugget of ") + 10));
  EXPECT_EQ(factorize(KernelMatrix(points, Gaussian(0.1), nugget), options).report().rank, 600);
  EXPECT_THAT([&] { factorize(uniform_points(50, 4), Gaussian(0.1), options); },
              throws_with<InputError>("at most 3"));
}

TEST(LowRank, ASmallPartShowsThatARoughKernelCannotBeServed) {
  const Dense points = uniform_points(2500, 2);
  const KernelMatrix matrix(points, Matern(0.5, 0.2), 1e-3);
  const detail::CompressedKernel compressed = detail::compress(matrix, {4});
  const detail::CompressionProbe probe = detail::probe_compression(matrix, compressed);
  EXPECT_TRUE(probe.is_indefinite);
  const detail::Matrix whole = compressed.matrix.multiply(detail::identity<double>(2500));
  double error = 0.0;
  for (Index j = 0; j < 2500; ++j) {
    for (Index i = 0; i < 2500; ++i)
      error += std::pow(whole(i, j) - matrix.entry(compressed.order[i], compressed.order[j]), 2);
  }
  EXPECT_NEAR(probe.error / std::sqrt(error), 1.0, 0.2);
  const KernelMatrix noisy(points, Matern(0.5, 0.2), probe.error);
  EXPECT_FALSE(detail::probe_compression(noisy, detail::compress(noisy, {4})).is_indefinite);
}

TEST(LowRank, IsTheAutomaticChoiceWhereItsRanksAreSmall) {
  const Dense points = uniform_points(3000, 2);
  for (const Kernel& kernel : {Kernel(Gaussian(0.3)), Kernel(Periodic(2.0))}) {
    const KernelMatrix few(uniform_points(1000, 2), kernel, 1e-4);
    EXPECT_EQ(factorize(few, preconditioning()).report().method, Method::dense);
    const KernelMatrix matrix(uniform_points(10000, 2), kernel, 1e-4);
    const Factor factor = factorize(matrix, preconditioning());
    EXPECT_EQ(factor.report().method, Method::lowrank);
    EXPECT_LE(iterations_to_solve(matrix, factor), 4);
  }
  const KernelMatrix narrow(points, Periodic(0.002), 1e-2);
  const Factor factor = factorize(narrow, preconditioning());
  EXPECT_EQ(factor.report().method, Method::inverse);
  EXPECT_LE(iterations_to_solve(narrow, factor), 30);
}

}  // namespace
}  // namespace fadeout::test
