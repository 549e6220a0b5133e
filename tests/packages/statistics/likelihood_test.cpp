#include <fadeout/statistics/likelihood.hpp>

#include "oracle.hpp"
#include "support/host_only.hpp"

namespace fadeout::test {
namespace {

TEST(SumOfKernels, HasTheSumOfTheirEntriesOnEveryPath) {
  FADEOUT_SKIP_ON_DEVICE();
  const Dense points = uniform_points(300, 2);
  const Kernel first = Matern(1.2, {0.3, 0.1}, 2.0);
  for (const Kernel& second : {Kernel(Cauchy(1.0, 0.5, 0.02, 0.5)), Kernel(Periodic(0.7))}) {
    const Dense expected =
        plus(covariance_of(first, points, points, 0.1), covariance_of(second, points, points));
    const KernelMatrix matrix(points, first + second, 0.1);
    const Dense x = normal_vectors(300, 2);
    Dense y = x;
    matrix.multiply(x, y);
    EXPECT_LT(relative_difference(entries_of(matrix), expected), 1e-14);
    EXPECT_LT(relative_difference(y, expected * x), 1e-13);
    EXPECT_NEAR(factorize(matrix, with_rho(Method::ichol, infinity)).logdet(), logdet(expected),
                1e-9);
  }
}

TEST(Likelihood, IsExactWithAFullPatternUnderEveryMethod) {
  const DenseProcess process(uniform_points(150, 2), Gaussian(0.4, 2.0), 0.05);
  std::vector<FactorOptions> all = full_patterns();
  all.emplace_back().method = Method::lowrank;
  for (const FactorOptions& options : all) {
    const Likelihood found = log_likelihood(process.data(), process.model, options);
    const double accuracy = options.method == Method::lowrank ? 1e-2 : 1e-8;
    EXPECT_NEAR(found.loglik, process.loglik(), accuracy) << to_string(options.method);
    EXPECT_LT(relative_difference(column_of(found.coefficients), process.coefficients()), accuracy);
  }
}

TEST(Likelihood, WithDefaultsIsWithinAThousandthAnObservation) {
  for (const Index dimension : {2, 3}) {
    for (const double nu : {0.5, 1.5}) {
      for (const double nugget : {0.0, 1e-3, 0.1, 10.0}) {
        const DenseProcess process(uniform_points(2000, dimension), Matern(nu, 0.2), nugget);
        EXPECT_NEAR(log_likelihood(process.data(), process.model).loglik, process.loglik(), 2.0)
            << dimension << " dimensions, nu " << nu << ", nugget " << nugget;
      }
    }
  }
}

TEST(Likelihood, LeavesOutCollinearCovariatesAndTakesOneObservation) {
  const DenseProcess process(uniform_points(100, 2), Matern(0.5, 0.3), 0.05);
  const Dense covariates(100, 2, [&](Index i, Index c) {
    return c == 0 ? 7.0 : 2 * process.points(i, 0) - process.points(i, 1);
  });
  const Likelihood found = log_likelihood({process.points, process.values, covariates},
                                          process.model, with_rho(Method::inverse, infinity));
  EXPECT_NEAR(found.loglik, process.loglik(), 1e-8);
  EXPECT_THAT(found.factor.notes, testing::Contains(testing::HasSubstr("covariate 2")));
  EXPECT_EQ(found.coefficients.back(), 0.0);
  const std::vector<double> one{3.0};
  EXPECT_NEAR(log_likelihood({one, one}, {Matern(0.5, 1.0, 2.0), 0.0, Trend::linear}).loglik,
              -0.5 * std::log(4 * std::acos(-1.0)), 1e-12);
}

}  // namespace
}  // namespace fadeout::test
