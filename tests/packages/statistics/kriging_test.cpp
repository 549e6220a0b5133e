#include <fadeout/statistics/kriging.hpp>
#include <fadeout/statistics/sampling.hpp>

#include <algorithm>
#include <numeric>

#include "oracle.hpp"
#include "support/host_only.hpp"

namespace fadeout::test {
namespace {

/// The mean and the whole covariance.
std::pair<Dense, Dense> posterior_of(const DenseProcess& process, const Dense& targets) {
  const DensePosterior exact(process, targets);
  return {exact.mean,
          {targets.rows, targets.rows, [&](Index j, Index l) { return exact.covariance(j, l); }}};
}

Dense diagonal_part(const Dense& a) {
  return {a.rows, 1, [&](Index i, Index) { return a(i, i); }};
}

/// About a known mean.
Dense sample_covariance(const DenseMatrix<double>& draws, const Dense& mean) {
  const Dense centred(draws.rows(), draws.columns(), [&](Index i, Index v) {
    return (draws(i, v) - mean(i)) / std::sqrt(draws.columns());
  });
  return centred * transposed(centred);
}

void expect_covariance(const Dense& found, const Dense& expected, Index draws) {
  for (Index i = 0; i < found.rows; ++i) {
    for (Index j = 0; j <= i; ++j)
      ASSERT_NEAR(found(i, j), expected(i, j),
                  5 * std::sqrt(2 * expected(i, i) * expected(j, j) / draws))
          << i << ", " << j;
  }
}

TEST(Kriging, IsExactWithAFullPatternUnderEveryMethod) {
  const DenseProcess process(uniform_points(120, 2), Matern(1.5, 0.3, 2.0), 0.05);
  const Dense targets = uniform_points(41, 2, 5);
  const auto [mean, covariance] = posterior_of(process, targets);
  const Dense weights = normal_vectors(41, 1);
  for (const FactorOptions& options : full_patterns()) {
    const Kriging kriging(process.data(), process.model, {targets}, options);
    EXPECT_LT(relative_difference(column_of(kriging.mean()), mean), 1e-9)
        << to_string(options.method);
    EXPECT_LT(relative_difference(column_of(kriging.variance()), diagonal_part(covariance)), 1e-8);
    const MeanAndVariance sum = kriging.weighted_sum(weights);
    EXPECT_NEAR(sum.mean, (transposed(weights) * mean)(0), 1e-8);
    EXPECT_NEAR(sum.variance, (transposed(weights) * covariance * weights)(0), 1e-8);
  }
}

TEST(Kriging, WithDefaultsIsAccurateDeepInsideAGapAtAnyNugget) {
  // The points leave out a disc, and the targets lie everywhere.
  Dense points = uniform_points(1800, 2);
  for (Index i = 0; i < points.rows; ++i) {
    const double radius = std::hypot(points(i, 0) - 0.5, points(i, 1) - 0.5);
    for (Index a = 0; a < 2; ++a)
      points(i, a) = 0.5 + (points(i, a) - 0.5) * std::hypot(radius, 0.3) / radius;
  }
  const Dense targets = uniform_points(2500, 2, 5);
  const Dense checked(200, 2, [&](Index i, Index a) { return targets(i, a); });
  for (const auto& [nu, nugget] : {std::pair(0.5, 0.0), std::pair(0.5, 1.0), std::pair(1.5, 1e-4),
                                   std::pair(2.5, 0.1), std::pair(infinity, 1e-2)}) {
    const DenseProcess process(points, Matern(nu, 0.3), nugget);
    const auto [mean, covariance] = posterior_of(process, checked);
    const Kriging kriging(process.data(), process.model, {targets});
    const std::vector<double> variance = kriging.variance();
    double worst_mean = 0.0;
    double worst_deviation = 0.0;
    for (Index k = 0; k < checked.rows; ++k) {
      worst_mean = std::max(worst_mean,
                            std::fabs(kriging.mean()[k] - mean(k)) / std::sqrt(covariance(k, k)));
      worst_deviation =
          std::max(worst_deviation, std::fabs(std::sqrt(variance[k] / covariance(k, k)) - 1));
    }
    EXPECT_LT(worst_mean, 0.2) << "nu " << nu << ", nugget " << nugget;
    EXPECT_LT(worst_deviation, 0.05) << "nu " << nu << ", nugget " << nugget;
  }
}

TEST(Kriging, BrownianMotionGivesTheTrapezoidalRule) {
  FADEOUT_SKIP_ON_DEVICE();
  const Kernel brownian =
      Kernel::pairwise([](const double* x, const double* y) { return std::min(*x, *y); });
  const Dense nodes(10, 1, [](Index i, Index) { return (i + 1) / 10.0; });
  const Dense values(10, 1, [&](Index i, Index) { return std::sin(5 * nodes(i)); });
  const Dense fine(1000, 1, [](Index i, Index) { return (i + 0.5) / 1000; });
  const MeanAndVariance integral = Kriging({nodes, values}, {brownian, 0.0, Trend::none}, {fine})
                                       .weighted_sum(std::vector(1000, 1e-3));
  EXPECT_NEAR(
      integral.mean,
      (std::accumulate(values.values.begin(), values.values.end(), 0.0) - values(9) / 2) / 10,
      1e-7);
  // Each of the ten Brownian bridges adds h^3 / 12.
  EXPECT_NEAR(integral.variance, 10 * 1e-3 / 12, 1e-6);
}

TEST(Kriging, ReturnsTheDataAtTheirOwnSitesAndAConstantEverywhere) {
  const DenseProcess process(uniform_points(500, 2), Matern(1.5, 0.1), 0.0);
  const Kriging same(process.data(), process.model, {process.points});
  EXPECT_LT(relative_difference(column_of(same.mean()), process.values), 1e-7);
  EXPECT_THAT(same.variance(), testing::Each(testing::AllOf(testing::Ge(0.0), testing::Lt(1e-9))));
  const Dense targets = uniform_points(20, 2, 5);
  const std::vector<double> constant(500, 4.5);
  EXPECT_THAT(Kriging({process.points, constant}, {Matern(0.5, 0.1)}, {targets}).mean(),
              testing::Each(testing::DoubleNear(4.5, 1e-12)));
}

TEST(Kriging, TakesOneObservationAndRepeatedSitesOrNamesWhatItCannot) {
  const std::vector<double> origin{0.0};
  const std::vector<double> value{3.0};
  const std::vector<double> targets{1.0};
  const Kriging single({origin, value}, {Matern(0.5, 1.0)}, {targets});
  EXPECT_NEAR(single.mean()[0], 3.0, 1e-12);
  EXPECT_NEAR(single.variance()[0], 2 * (1 - std::exp(-1.0)), 1e-8);
  EXPECT_THAT(
      [&] {
        Kriging({origin, value}, {Matern(0.5, 1.0), 0.0, Trend::linear}, {targets});
      },
      throws_with<InputError>("cannot tell the trend"));
  const std::vector<double> twice{0.0, 0.0};
  const std::vector<double> values{1.0, 2.0};
  EXPECT_NEAR(Kriging({twice, values}, {Matern(0.5, 1.0), 1.0, Trend::none}, {origin}).mean()[0],
              1.0, 1e-4);
  EXPECT_THAT(
      [&] {
        Kriging({twice, values}, {Matern(0.5, 1.0)}, {origin});
      },
      throws_with<InputError>("same point"));
}

TEST(Sampling, ManyDrawsHaveTheCovarianceOfTheKernel) {
  const KernelMatrix matrix(uniform_points(150, 2), Matern(1.5, 0.3), 0.1);
  for (const Method method : {Method::ichol, Method::inverse, Method::dense}) {
    FactorOptions options;
    options.method = method;
    expect_covariance(sample_covariance(sample(factorize(matrix, options), 8000, 1), Dense(150, 1)),
                      entries_of(matrix), 8000);
  }
}

TEST(Sampling, ManyConditionalDrawsHaveThePosteriorsMeanAndCovariance) {
  const DenseProcess process(uniform_points(100, 2), Matern(0.5, 0.5), 0.05);
  Dense targets = uniform_points(30, 2, 5);
  for (double& x : targets.values) x += 0.6;
  auto [mean, covariance] = posterior_of(process, targets);
  for (Index k = 0; k < 30; ++k) covariance(k, k) += 0.05;
  for (const FactorOptions& options : {FactorOptions{}, full_patterns().back()})
    expect_covariance(
        sample_covariance(
            Kriging(process.data(), process.model, {targets}, options).sample(8000, 1), mean),
        covariance, 8000);
}

TEST(Sampling, ASeedGivesTheSameDrawsAtAnyThreadCount) {
  const Dense points = uniform_points(5000, 2);
  const Dense values = normal_vectors(5000, 1);
  const Dense targets = uniform_points(900, 2, 5);
  const auto draw = [&](std::uint64_t seed) {
    const DenseMatrix<double> free = sample(factorize(points, Matern(0.5, 0.2)), 2, seed);
    const DenseMatrix<double> given =
        Kriging({points, values}, {Matern(0.5, 0.2), 0.1}, {targets}).sample(2, seed);
    std::vector<double> all(free.data(), free.data() + 10000);
    all.insert(all.end(), given.data(), given.data() + 1800);
    return all;
  };
  const std::vector<double> first = draw(3);
  for_each_thread_count([&] { EXPECT_TRUE(draw(3) == first); });
  EXPECT_NE(draw(4).back(), first.back());
}

}  // namespace
}  // namespace fadeout::test
