// Failed pivots, awkward geometry and bad input.

#include <cmath>

#include "kernel_problems.hpp"
#include "support/host_only.hpp"

namespace fadeout::test {
namespace {

using testing::Contains;
using testing::HasSubstr;

void expect_positive_definite(const Factor& factor) {
  EXPECT_EQ(factor.report().rank, factor.size());
  EXPECT_TRUE(std::isfinite(factor.logdet()));
}

TEST(FailedPivot, ZeroesItsColumnAndLowersTheRank) {
  const KernelMatrix matrix(uniform_points(3000, 2), Matern(1.5, 0.2));
  for (const Method method : {Method::ichol, Method::reference}) {
    const Factor factor = factorize(matrix, with_rho(method, 3.0));
    const SparseMatrix lower = factor.triangular().lower;
    const auto diagonal = [&](Index i) { return lower.value[lower.row_start[i + 1] - 1]; };
    Index rank = 0;
    for (Index i = 0; i < lower.rows; ++i) rank += diagonal(i) > 0.0 ? 1 : 0;
    EXPECT_EQ(factor.report().rank, rank);
    EXPECT_LT(rank, 3000);
    for (std::size_t k = 0; k < lower.value.size(); ++k) {
      ASSERT_TRUE(diagonal(lower.column[k]) > 0.0 || lower.value[k] == 0.0);
    }
    EXPECT_LT(factor.sampled_error(matrix, 20000), 0.05);
    EXPECT_THAT(factor.report().notes, Contains(HasSubstr("zeroed")));
    EXPECT_THAT([&] { applied(factor, &Factor::solve, Dense(3000, 1)); },
                throws_with<NumericalError>("rank"));
    EXPECT_THAT([&] { factor.logdet(); }, throws_with<NumericalError>("rank"));
  }
}

TEST(FailedPivot, IsMendedByAWiderPatternAndReported) {
  const KernelMatrix matrix(uniform_points(3000, 2), Matern(1.5, 0.2), 1e-6);
  const Factor factor = factorize(matrix, with_rho(Method::ichol, 3.0, FailedPivot::recover));
  expect_positive_definite(factor);
  EXPECT_GT(factor.report().rho, 3.0);
  EXPECT_EQ(factor.report().shift, 0.0);
  EXPECT_THAT(factor.report().notes, Contains(HasSubstr("widened")));
}

TEST(FailedPivot, IsMendedByAShiftWhereNoPatternWouldDo) {
  const KernelMatrix matrix(uniform_points(600, 2), Gaussian(0.5));
  const Factor factor = factorize(matrix, with_rho(Method::ichol, 3.0, FailedPivot::recover));
  expect_positive_definite(factor);
  EXPECT_GT(factor.report().shift, 0.0);
  EXPECT_THAT(factor.report().notes, Contains(HasSubstr("diagonal")));
  EXPECT_THAT([&] { factorize(matrix, with_rho(Method::dense, 3.0)); },
              throws_with<NumericalError>("nugget"));
}

TEST(FailedPivot, OfANegativeMatrixIsAnError) {
  FADEOUT_SKIP_ON_DEVICE();
  const Kernel negative = Kernel::radial([](double r) { return -std::exp(-r); });
  EXPECT_THAT([&] { factorize(uniform_points(50, 2), negative); },
              throws_with<NumericalError>("not positive definite"));
}

TEST(FactorInput, OneAndTwoPointsAreExact) {
  for (const Method method : {Method::automatic, Method::ichol, Method::reference, Method::dense}) {
    FactorOptions options;
    options.method = method;
    const Matern kernel(0.5, 1.0, 4.0);
    EXPECT_NEAR(factorize(std::vector{0.3}, kernel, options).logdet(), std::log(4.0), 1e-15);
    EXPECT_NEAR(factorize(std::vector{0.0, 1.0}, kernel, options).logdet(),
                std::log(16.0 * (1.0 - std::exp(-2.0))), 1e-14);
  }
}

TEST(FactorInput, RepeatedSitesNeedANugget) {
  Dense points = uniform_points(300, 2);
  for (const Index row : {170, 250}) {
    for (Index axis = 0; axis < 2; ++axis) points(row, axis) = points(31, axis);
  }
  const Matern kernel(0.5, 0.2);
  for (const Method method : {Method::ichol, Method::reference, Method::dense}) {
    EXPECT_THAT([&] { factorize(points, kernel, with_rho(method, 3.0)); },
                throws_with<InputError>("rows 31 and 170"));
    const KernelMatrix matrix(points, kernel, 0.01);
    EXPECT_NEAR(factorize(matrix, with_rho(method, 8.0)).logdet(), logdet(entries_of(matrix)),
                0.01);
  }
}

TEST(FactorInput, AllSitesMayBeOneWithANugget) {
  const KernelMatrix matrix(Dense(100, 2), Matern(0.5, 0.2), 0.5);
  EXPECT_NEAR(factorize(matrix).logdet(), std::log(100.5) + 99 * std::log(0.5), 1e-10);
}

TEST(FactorInput, MapCoordinatesGiveTheFactorOfTheSamePointsAtTheOrigin) {
  const Dense unit = uniform_points(2000, 2);
  const Dense far(2000, 2, [&](Index i, Index axis) { return 5e6 + 100 * unit(i, axis); });
  const Dense near(2000, 2, [&](Index i, Index axis) { return far(i, axis) - 5e6; });
  const Matern kernel(0.5, {20.0, 35.0});
  EXPECT_NEAR(factorize(far, kernel).logdet(), factorize(near, kernel).logdet(), 1e-9);
}

TEST(FactorInput, NamesTheCauseOfAMistake) {
  const KernelMatrix matrix(uniform_points(20, 2), Matern(0.5, 0.2));
  EXPECT_THAT([&] { factorize(matrix, with_rho(Method::ichol, 0.5)); },
              throws_with<InputError>("rho"));
  EXPECT_THAT([] { parse_method("icol"); }, throws_with<InputError>("ichol"));
  EXPECT_THAT(
      [&] {
        Analysis(matrix).factorize({uniform_points(20, 2, 9), Matern(0.5, 0.2)});
      },
      throws_with<InputError>("analyzed"));
  const Factor factor = factorize(matrix);
  EXPECT_THAT([&] { applied(factor, &Factor::solve, Dense(21, 1)); },
              throws_with<InputError>("21"));
  Dense b(20, 1);
  b(13) = infinity;
  EXPECT_THAT([&] { applied(factor, &Factor::solve, b); }, throws_with<InputError>("row 13"));
}

TEST(FactorInput, APatternBeyondMemoryIsRefusedWithItsSize) {
  EXPECT_THAT(
      [] {
        factorize(uniform_points(1000000, 1), Matern(0.5, 0.2), with_rho(Method::ichol, infinity));
      },
      throws_with<InputError>("TB"));
}

}  // namespace
}  // namespace fadeout::test
