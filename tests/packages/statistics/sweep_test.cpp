// Every output of a Gaussian process with default options, against the dense formulas, on seeded
// problems that are too large for the automatic choice to take those formulas first.

#include <fadeout/statistics/kriging.hpp>
#include <fadeout/statistics/likelihood.hpp>

#include <algorithm>
#include <array>
#include <random>

#include "oracle.hpp"

namespace fadeout::test {
namespace {

constexpr Index layouts = 6;

/// Uniform, on survey lines, around a wide hole, nested, graded, or in clusters of unlike sizes.
Dense uneven_sites(Index count, Index dimension, Index layout, std::uint64_t seed) {
  const Dense unit = uniform_points(count, dimension, seed);
  const Dense centres = uniform_points(12, dimension, seed + 1);
  return {count, dimension, [&](Index i, Index axis) {
            const double x = unit(i, axis);
            double radius = 0.0;
            for (Index a = 0; a < dimension; ++a) radius = std::hypot(radius, unit(i, a) - 0.5);
            return std::array<double, layouts>{
                x,
                axis == 0 ? x : std::floor(5 * x) / 4,
                0.5 + (x - 0.5) * std::hypot(radius, 0.35) / radius,
                0.4 + (x - 0.4) * std::pow(0.15, i % 5),
                std::pow(x, 4),
                centres(i % 12, axis) + 0.2 * std::pow(0.6, i % 12) * x}[layout];
          }};
}

/// A quarter lie very near to sites, a quarter in one tiny patch, and the rest anywhere in the
/// domain and a little beyond.
Dense fine_targets(const Dense& sites, Index count, std::uint64_t seed) {
  const Dense unit = uniform_points(count, sites.columns, seed);
  return {count, sites.columns, [&](Index k, Index axis) {
            if (k % 4 == 0)
              return sites(k % sites.rows, axis) + std::pow(0.1, 1 + k % 5) * unit(k, axis);
            return k % 4 == 1 ? 0.55 + 1e-3 * unit(k, axis) : 1.2 * unit(k, axis) - 0.1;
          }};
}

/// The draws' deviation about the exact mean, as a share of the exact deviation, for each target.
std::vector<double> spread_of(const DenseMatrix<double>& draws, const DensePosterior& exact,
                              double nugget) {
  std::vector<double> shares(draws.rows());
  for (Index k = 0; k < draws.rows(); ++k) {
    for (Index v = 0; v < draws.columns(); ++v)
      shares[k] = std::hypot(shares[k], draws(k, v) - exact.mean(k));
    shares[k] /= std::sqrt(draws.columns() * (exact.covariance(k, k) + nugget));
  }
  return shares;
}

void expect_sum(const Kriging& kriging, const DensePosterior& exact, const Dense& weights,
                const DenseMatrix<double>& draws, double nugget) {
  const MeanAndVariance found = kriging.weighted_sum(weights);
  const double mean = (transposed(weights) * exact.mean)(0);
  const double variance = exact.variance_of(weights);
  EXPECT_NEAR(std::sqrt(found.variance / variance), 1.0, 0.01);
  EXPECT_NEAR(found.mean, mean, 0.02 * std::sqrt(variance));
  double squares = 0.0;
  for (Index v = 0; v < draws.columns(); ++v) {
    double sum = 0.0;
    for (Index k = 0; k < draws.rows(); ++k) sum += weights(k) * draws(k, v);
    squares += std::pow(sum - mean, 2) / draws.columns();
  }
  EXPECT_NEAR(std::sqrt(squares / (variance + nugget * (transposed(weights) * weights)(0))), 1.0,
              0.15 + 3 / std::sqrt(2.0 * draws.columns()));
}

void expect_dense_answers(Index seed, Index size, Index count) {
  std::mt19937 random(seed);
  const Index dimension = 2 + seed / layouts % 2;
  const double nu = std::array{2.5, 1.5, 2.5, 0.5, 1.5}[seed % 5];
  const double nugget = std::array{1e-6, 1e-6, 1e-4, 1e-2, 1.0}[random() % 5];
  const double length = 0.1 * static_cast<double>(1 + random() % 5);
  SCOPED_TRACE(testing::Message() << dimension << " dimensions, layout " << seed % layouts
                                  << ", nu " << nu << ", nugget " << nugget << ", length "
                                  << length);
  const DenseProcess process(uneven_sites(size, dimension, seed % layouts, seed),
                             Matern(nu, length), nugget);
  const Dense targets = fine_targets(process.points, count, seed + 2);
  const DensePosterior exact(process, targets);

  const Kriging kriging(process.data(), process.model, {targets});
  const std::vector<double> variance = kriging.variance();
  double worst = 0.0;
  for (Index k = 0; k < count; ++k) {
    const double deviation = std::sqrt(exact.covariance(k, k));
    ASSERT_NEAR(kriging.mean()[k], exact.mean(k), 0.02 * deviation) << k;
    worst = std::max(worst, std::fabs(std::sqrt(variance[k]) / deviation - 1));
  }
  // Without a check they must be exact.
  EXPECT_LT(worst, kriging.variance_check().targets > 0 ? 0.15 : 1e-4);
  EXPECT_LT(kriging.variance_check().error, 0.15);

  constexpr Index draw_count = 128;
  const DenseMatrix<double> draws = kriging.sample(draw_count, seed);
  EXPECT_THAT(spread_of(draws, exact, nugget),
              testing::Each(testing::DoubleNear(1.0, 0.15 + 4 / std::sqrt(2.0 * draw_count))));
  const Dense half(count, 1, [&](Index k, Index) { return targets(k, 0) < 0.5 ? 1.0 : 0.0; });
  expect_sum(kriging, exact, half, draws, nugget);
  expect_sum(kriging, exact, normal_vectors(count, 1, seed), draws, nugget);

  const Likelihood likelihood = log_likelihood(process.data(), process.model);
  EXPECT_NEAR(likelihood.loglik, process.loglik(), likelihood.error ? 1e-3 * size : 1e-4);
}

class ProcessSweep : public testing::TestWithParam<Index> {};

TEST_P(ProcessSweep, ManySitesGiveTheDenseAnswers) { expect_dense_answers(GetParam(), 3000, 1000); }

TEST_P(ProcessSweep, FewSitesGiveThemOnManyTargets) {
  expect_dense_answers(GetParam() + 4 * layouts, 12 * (1 + GetParam()), 1500);
}

INSTANTIATE_TEST_SUITE_P(Seeds, ProcessSweep, testing::Range(0, 2 * layouts));

/// Against the method dense, which the tests of kriging hold to the textbook formulas.
double worst_deviation_error(const Dense& sites, const Model& model, const Dense& targets) {
  const Dense values = normal_vectors(sites.rows, 1);
  const Kriging kriging({sites, values}, model, {targets});
  EXPECT_GT(kriging.variance_check().targets, 0);
  FactorOptions dense;
  dense.method = Method::dense;
  const std::vector<double> found = kriging.variance();
  const std::vector<double> exact = Kriging({sites, values}, model, {targets}, dense).variance();
  double worst = 0.0;
  for (Index k = 0; k < targets.rows; ++k)
    worst = std::max(worst, std::fabs(std::sqrt(found[k] / exact[k]) - 1));
  EXPECT_LE(kriging.variance_check().error, worst + 1e-3);
  return worst;
}

TEST(Variances, TightPairsOfSitesAreNotMergedWithOtherPairs) {
  const Dense centres = uniform_points(1000, 2);
  const Dense steps = normal_vectors(2000, 2);
  const Dense sites(2000, 2,
                    [&](Index i, Index a) { return centres(i / 2, a) + 1e-7 * steps(i, a); });
  EXPECT_LT(worst_deviation_error(sites, {Matern(0.5, 0.3), 1e-2, Trend::none},
                                  fine_targets(sites, 3000, 1)),
            0.15);
}

TEST(Variances, ANearClusterDoesNotHideWhatFarOnesTell) {
  const Dense sites = uneven_sites(6000, 2, 5, 3);
  EXPECT_LT(worst_deviation_error(sites, {Matern(1.5, 1.0), 1e-6, Trend::none},
                                  fine_targets(sites, 3000, 1)),
            0.15);
}

TEST(Variances, FromNearbySitesAreCheckedAndStayBelowThePrior) {
  const DenseProcess process(uneven_sites(900, 2, 2, 1), Matern(1.5, 0.1, 3.0), 1e-3);
  Dense targets = uniform_points(3000, 2, 5);
  for (double& x : targets.values) x = 3 * x - 1;
  const Kriging kriging(process.data(), {process.model.kernel, 1e-3, Trend::none}, {targets});
  const std::vector<double> variance = kriging.variance();
  EXPECT_THAT(variance, testing::Each(testing::AllOf(testing::Gt(0.0), testing::Le(3.0))));
  EXPECT_GE(kriging.variance_check().targets, 3);
  EXPECT_THAT(kriging.variance_check().notes, testing::ElementsAre(testing::HasSubstr("within")));
  EXPECT_LT(
      worst_deviation_error(process.points, {process.model.kernel, 1e-3, Trend::none}, targets),
      0.15);
  for_each_thread_count([&] {
    EXPECT_TRUE(
        Kriging(process.data(), {process.model.kernel, 1e-3, Trend::none}, {targets}).variance() ==
        variance);
  });
}

}  // namespace
}  // namespace fadeout::test
