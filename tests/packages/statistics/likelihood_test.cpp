#include <fadeout/solver/detail/panel_analysis.hpp>
#include <fadeout/statistics/detail/score.hpp>
#include <fadeout/statistics/fit.hpp>

#include <algorithm>

#include "oracle.hpp"

namespace fadeout::test {
namespace {

TEST(SumOfKernels, HasTheSumOfTheirEntriesOnEveryPath) {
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
    EXPECT_NEAR(found.loglik, process.loglik(process.matrix), accuracy)
        << to_string(options.method);
    EXPECT_LT(
        relative_difference(column_of(found.coefficients), process.coefficients(process.matrix)),
        accuracy);
  }
}

TEST(Likelihood, WithDefaultsIsWithinAThousandthAnObservation) {
  for (const Index dimension : {2, 3}) {
    for (const double nu : {0.5, 1.5}) {
      for (const double nugget : {0.0, 1e-3, 0.1, 10.0}) {
        const DenseProcess process(uniform_points(2000, dimension), Matern(nu, 0.2), nugget);
        EXPECT_NEAR(log_likelihood(process.data(), process.model).loglik,
                    process.loglik(process.matrix), 2.0)
            << dimension << " dimensions, nu " << nu << ", nugget " << nugget;
      }
    }
  }
}

TEST(Likelihood, ItsGradientAndInformationAreTheDenseOnes) {
  const DenseProcess process(uniform_points(101, 2), Matern(1.5, 0.3, 2.0), 0.05);
  const KernelMatrix matrix(process.points, process.model.kernel, 0.05);
  const Kernel longer = Matern(1.5, 0.30003, 2.0);
  const Kernel shorter = Matern(1.5, 0.29997, 2.0);
  const Dense identity(101, 101, [](Index i, Index j) { return i == j ? 1.0 : 0.0; });
  const Dense zero(101, 101);
  const Dense change = plus(covariance_of(longer, process.points, process.points),
                            covariance_of(shorter, process.points, process.points), -1.0);
  const std::vector<Dense> derivatives{plus(process.matrix, identity, -0.05),
                                       plus(zero, change, 5000.0), plus(zero, identity, 0.05)};
  detail::Matrix columns(101, 4);
  std::copy(process.design.values.begin(), process.design.values.end(),
            std::copy(process.values.values.begin(), process.values.values.end(), columns.data()));
  PhaseTimes times;
  const auto pattern =
      detail::analyze_panels(matrix, with_rho(Method::inverse, infinity), times).pattern;
  for_each_instruction_set([&] {
    const detail::Score score = *detail::score(
        *pattern, matrix, columns,
        {{-0.05, 1.0, 0.0}, {0.0, 0.0, 5000.0, std::pair(longer, shorter)}, {0.05, 0.0, 0.0}});
    EXPECT_NEAR(score.loglik, process.loglik(process.matrix), 1e-9);
    for (Index j = 0; j < 3; ++j) {
      const auto at = [&](double step) {
        return process.loglik(plus(process.matrix, derivatives[j], step));
      };
      EXPECT_NEAR(score.gradient(j), (at(1e-5) - at(-1e-5)) / 2e-5, 1e-5);
      for (Index l = 0; l < 3; ++l) {
        const Dense both =
            solve(process.matrix, derivatives[j]) * solve(process.matrix, derivatives[l]);
        double trace = 0.0;
        for (Index i = 0; i < 101; ++i) trace += both(i, i);
        EXPECT_NEAR(score.information(j, l), trace / 2, 1e-8);
      }
    }
  });
}

TEST(Likelihood, LeavesOutCollinearCovariatesAndTakesOneObservation) {
  const DenseProcess process(uniform_points(100, 2), Matern(0.5, 0.3), 0.05);
  const Dense covariates(100, 2, [&](Index i, Index c) {
    return c == 0 ? 7.0 : 2 * process.points(i, 0) - process.points(i, 1);
  });
  const Likelihood found = log_likelihood({process.points, process.values, covariates},
                                          process.model, with_rho(Method::inverse, infinity));
  EXPECT_NEAR(found.loglik, process.loglik(process.matrix), 1e-8);
  EXPECT_THAT(found.factor.notes, testing::Contains(testing::HasSubstr("covariate 2")));
  EXPECT_EQ(found.coefficients.back(), 0.0);
  const std::vector<double> one{3.0};
  EXPECT_NEAR(log_likelihood({one, one}, {Matern(0.5, 1.0, 2.0), 0.0, Trend::linear}).loglik,
              -0.5 * std::log(4 * std::acos(-1.0)), 1e-12);
}

FitOptions with_linear_trend() {
  FitOptions options;
  options.trend = Trend::linear;
  return options;
}

TEST(Fit, EndsAtTheMaximumOfTheDenseLikelihoodUnderEveryMethod) {
  const DenseProcess process(uniform_points(200, 2), Matern(1.5, 0.15, 2.0), 0.1);
  for (const FactorOptions& factor : full_patterns()) {
    FitOptions options = with_linear_trend();
    options.terms[0].nu = 1.5;
    options.factor = factor;
    const Fit found = fit(process.data(), options);
    ASSERT_TRUE(found.converged);
    const auto at = [&](double variance, double length, double nugget) {
      const Kernel kernel =
          Matern(1.5, found.terms[0].lengths[0] * length, found.terms[0].variance * variance);
      return process.loglik(
          covariance_of(kernel, process.points, process.points, found.nugget * nugget));
    };
    EXPECT_NEAR(found.likelihood.loglik, at(1, 1, 1), 1e-7);
    for (const double change : {0.95, 1.05})
      EXPECT_LT(std::max({at(change, 1, 1), at(1, change, 1), at(1, 1, change)}),
                at(1, 1, 1) + 1e-3);
  }
}

void expect_recovers(const Fit& found, const std::vector<double>& truth) {
  EXPECT_TRUE(found.converged);
  ASSERT_EQ(found.estimates.size(), truth.size());
  for (std::size_t j = 0; j < truth.size(); ++j) {
    const Estimate& estimate = found.estimates[j];
    EXPECT_NEAR(std::log(estimate.value / truth[j]), 0.0,
                3.5 * estimate.standard_error / estimate.value)
        << estimate.name;
    EXPECT_LT(estimate.standard_error, estimate.value) << estimate.name;
  }
}

TEST(Fit, RecoversLengthsForEachAxisAndNuWithinTheirStandardErrors) {
  const DenseProcess process(uniform_points(2500, 2), Matern(1.1, {0.12, 0.03}, 50.0), 2.0);
  FitOptions options = with_linear_trend();
  options.length_of_axis = {0, 1};
  options.fits_nu = true;
  expect_recovers(fit(process.data(), options), {50.0, 0.12, 0.03, 1.1, 2.0});
}

TEST(Fit, RecoversASumOfTwoKernels) {
  const DenseProcess process(uniform_points(2500, 2),
                             Matern(2.5, 0.2, 4.0) + Matern(1.5, 0.025, 1.0), 0.02);
  FitOptions options = with_linear_trend();
  options.terms.resize(2);
  options.terms[0].nu = 2.5;
  options.terms[1].nu = 1.5;
  expect_recovers(fit(process.data(), options), {4.0, 0.2, 1.0, 0.025, 0.02});
}

TEST(Fit, SaysWhenItHasNotConvergedAndRefusesWhatHasNoAnswer) {
  const DenseProcess process(uniform_points(300, 2), Matern(0.5, 0.02), 0.5);
  FitOptions options;
  options.max_iterations = 1;
  const Fit stopped = fit(process.data(), options);
  EXPECT_FALSE(stopped.converged);
  EXPECT_THAT(stopped.likelihood.factor.notes,
              testing::Contains(testing::HasSubstr("did not converge")));
  const std::vector<double> constant(300, 0.1);
  EXPECT_THAT([&] { fit({process.points, constant}); }, throws_with<InputError>("constant"));
  const std::vector<double> one{1.0};
  EXPECT_THAT([&] { fit({one, one}); }, throws_with<InputError>("too few"));
  const Fit noise = fit({process.points, normal_vectors(300, 1)});
  EXPECT_TRUE(noise.converged);
  EXPECT_NEAR(noise.nugget + noise.terms[0].variance, 1.0, 0.3);
}

}  // namespace
}  // namespace fadeout::test
