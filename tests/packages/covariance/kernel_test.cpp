#include <fadeout/core/detail/quiet_arithmetic.hpp>
#include <fadeout/covariance/kernel.hpp>
#include <fadeout/covariance/kernel_matrix.hpp>

#include <array>
#include <cmath>
#include <limits>

#include "support/samples.hpp"

namespace fadeout {
namespace {

using test::Dense;
using test::throws_with;

constexpr double infinity = std::numeric_limits<double>::infinity();

/// Checks the scalar and the vector path from distance 1e-25 to 1e8, in relative terms.
void expect_profile(const Kernel& kernel, const std::function<long double(long double)>& exact) {
  constexpr Index count = 1500;
  const Dense points(count, 1, [](Index i, Index) {
    return i == 0 ? 0.0 : std::pow(10.0, -25.0 + 33.0 * std::sqrt(static_cast<double>(i) / count));
  });
  const KernelMatrix matrix(points, kernel);
  std::vector<double> expected{1.0};
  for (Index i = 1; i < count; ++i) expected.push_back(static_cast<double>(exact(points(i))));
  test::for_each_instruction_set([&] {
    Dense column(count, 1);
    column(0) = 1.0;
    matrix.multiply(column, column);
    for (Index i = 0; i < count; ++i) {
      const double tolerance = 1e-12 * expected[i] + 1e-290;
      ASSERT_NEAR(column(i), expected[i], tolerance) << "distance " << points(i);
      ASSERT_NEAR(matrix.entry(i, 0), expected[i], tolerance) << "distance " << points(i);
    }
  });
}

TEST(Matern, MatchesTheBesselFormulaToTwelveDigits) {
  // The standard library's Bessel function overflows on its way.
  const detail::QuietArithmetic quiet;
  for (const long double nu : {0.01, 0.3, 0.5, 0.999, 1.0, 1.5, 2.0, 2.5, 3.7, 29.0, 45.0}) {
    SCOPED_TRACE(nu);
    expect_profile(Matern(static_cast<double>(nu), 1.0), [&](long double r) {
      const long double z = std::sqrt(2 * nu) * r;
      return z > 5000 ? 0 : 2 * std::pow(z / 2, nu) / std::tgamma(nu) * std::cyl_bessel_kl(nu, z);
    });
  }
}

TEST(Matern, MatchesFiftyDigitValuesAtLargeNu) {
  // nu, distance, and the value by mpmath.
  const std::vector<std::array<double, 3>> cases = {
      {31, 0.01, 0.99994833471405498},   {31, 0.7, 0.77718667767174061},
      {31, 3, 0.013029628597438356},     {31, 9, 1.5339823731588647e-13},
      {200, 0.01, 0.99994975001266824},  {200, 0.7, 0.78186099903873126},
      {200, 3, 0.011418989771429291},    {200, 9, 5.9371569489833069e-17},
      {5000, 0.01, 0.99994999124872909}, {5000, 0.7, 0.78267088040834751},
      {5000, 3, 0.0111214901934757},     {5000, 9, 3.006686168397293e-18},
  };
  const double origin = 0.0;
  for (const auto& [nu, r, value] : cases) {
    EXPECT_NEAR(Matern(nu, 1.0)(&origin, &r, 1), value, 1e-12 * value) << nu << " at " << r;
  }
}

TEST(Matern, BecomesTheGaussianAsNuGrows) {
  const auto gaussian = [](long double r) { return std::exp(-r * r / 2); };
  expect_profile(Gaussian(1.0), gaussian);
  expect_profile(Matern(1e20, 1.0), gaussian);
  expect_profile(Matern(infinity, 1.0), gaussian);
}

TEST(Cauchy, MatchesItsFormula) {
  for (const auto& shape : {std::array{0.5, 0.025}, std::array{1.0, 0.2}, std::array{2.0, 7.0},
                            std::array{0.05, 1.0}}) {
    expect_profile(Cauchy(shape[0], shape[1], 1.0), [&](long double r) {
      return std::pow(1 + std::pow(r, shape[0]), -static_cast<long double>(shape[1]) / shape[0]);
    });
  }
}

TEST(Kernel, ScalesEachAxisByItsLengthAfterSubtracting) {
  const std::array x{5e6, 4e6};
  const std::array y{5e6 + 0.375, 4e6 + 3.0};
  const double r = std::hypot(0.375 / 0.7, 3.0 / 11.0);
  EXPECT_NEAR(Matern(0.5, {0.7, 11.0}, 3.0)(x.data(), y.data(), 2), 3.0 * std::exp(-r), 1e-15);
}

TEST(Kernel, NamesAParameterOutOfRange) {
  const double nan = std::nan("");
  EXPECT_THAT([] { Matern(0.0, 1.0); }, throws_with<InputError>("nu"));
  EXPECT_THAT([&] { Matern(nan, 1.0); }, throws_with<InputError>("nu"));
  EXPECT_THAT(([] { Matern(1.0, {1.0, -2.0}); }), throws_with<InputError>("length is -2"));
  EXPECT_THAT([] { Gaussian{infinity}; }, throws_with<InputError>("length"));
  EXPECT_THAT([] { Gaussian(1.0, 0.0); }, throws_with<InputError>("variance"));
  EXPECT_THAT([] { Cauchy(2.5, 1.0, 1.0); }, throws_with<InputError>("alpha"));
  EXPECT_THAT([] { Cauchy(1.0, 0.0, 1.0); }, throws_with<InputError>("beta"));
}

}  // namespace
}  // namespace fadeout
