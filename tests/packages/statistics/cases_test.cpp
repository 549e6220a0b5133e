// Problems of the kinds that defeat a sparse factor, with default options.

#include <fadeout/statistics/fit.hpp>
#include <fadeout/statistics/kriging.hpp>

#include "oracle.hpp"

namespace fadeout::test {
namespace {

Dense map_of(Index side) {
  return {side * side, 2,
          [&](Index k, Index axis) { return (axis == 0 ? k / side : k % side) / (side - 1.0); }};
}

void expect_predictions(const DenseProcess& process, const Dense& targets, double share) {
  const DensePosterior exact(process, targets);
  const Kriging kriging(process.data(), process.model, {targets});
  const std::vector<double> variance = kriging.variance();
  for (Index k = 0; k < targets.rows; ++k) {
    const double deviation = std::sqrt(exact.covariance(k, k) + process.model.nugget);
    ASSERT_NEAR(kriging.mean()[k], exact.mean(k), 0.02 * deviation) << k;
    ASSERT_NEAR(std::sqrt(variance[k] + process.model.nugget), deviation, share * deviation) << k;
  }
}

TEST(HardProcesses, AFineMapOfFewSitesHasExactDeviations) {
  expect_predictions({uniform_points(100, 2), Matern(1.5, 0.3), 1e-4}, map_of(60), 1e-6);
  expect_predictions({uniform_points(20, 2), Matern(2.5, 0.3), 1e-4}, map_of(80), 1e-6);
}

TEST(HardProcesses, ASmoothFieldIsFittedAndThenMapped) {
  for (const auto& [count, nu] :
       {std::pair(60, 2.5), std::pair(300, infinity), std::pair(1000, 1.5)}) {
    const DenseProcess truth(uniform_points(count, 2), Matern(nu, 0.3), 1e-8);
    FitOptions options;
    options.terms[0].nu = nu;
    options.trend = Trend::linear;
    const Fit found = fit(truth.data(), options);
    EXPECT_TRUE(found.converged) << nu;
    DenseProcess fitted(truth.points, found.model().kernel, found.nugget);
    fitted.values = truth.values;
    EXPECT_GT(fitted.loglik(), truth.loglik() - 1.0) << nu;
    expect_predictions(fitted, map_of(40), 0.15);
  }
}

TEST(HardProcesses, AFormulaWithoutNoiseIsFittedAndReproduced) {
  const auto formula = [](const Dense& x) {
    return Dense(x.rows, 1,
                 [&](Index i, Index) { return x(i, 0) * (x(i, 0) + x(i, 1)) + x(i, 1) * x(i, 1); });
  };
  const Dense targets = uniform_points(100, 2, 7);
  for (const auto& [count, nu] :
       {std::pair(200, 2.5), std::pair(200, infinity), std::pair(900, 2.5)}) {
    const Dense points = uniform_points(count, 2);
    const Dense values = formula(points);
    FitOptions options;
    options.terms[0].nu = nu;
    const Fit found = fit({points, values}, options);
    EXPECT_TRUE(found.converged) << nu;
    const Kriging kriging({points, values}, found.model(), {targets});
    EXPECT_LT(relative_difference(column_of(kriging.mean()), formula(targets)), 1e-3) << nu;
  }
}

TEST(HardProcesses, ManyInputsTakeTheDenseFormulas) {
  const auto bowl = [](const Dense& x) {
    return Dense(x.rows, 1, [&](Index i, Index) {
      double sum = 0.0;
      for (Index a = 0; a < x.columns; ++a) sum += x(i, a) * (1 + x(i, a));
      return sum;
    });
  };
  DenseProcess process(normal_vectors(1000, 35), Matern(2.5, 527, 4e7), 1e-7);
  process.values = bowl(process.points);
  const Dense targets = normal_vectors(200, 35, 3);
  const Kriging kriging(process.data(), process.model, {targets});
  EXPECT_LT(relative_difference(column_of(kriging.mean()), bowl(targets)), 2e-3);
  const DensePosterior exact(process, targets);
  const double miss = relative_difference(exact.mean, bowl(targets));
  EXPECT_LT(relative_difference(column_of(kriging.mean()), exact.mean), 0.05 * miss);
  const Likelihood likelihood = log_likelihood(process.data(), process.model);
  EXPECT_EQ(likelihood.factor.method, Method::dense);
  EXPECT_NEAR(likelihood.loglik, process.loglik(), 0.1);
}

TEST(HardProcesses, AGaussianKernelOnFewSitesIsNotCompressed) {
  const DenseProcess process(uniform_points(1500, 2), Gaussian(0.1), 0.01);
  const Likelihood likelihood = log_likelihood(process.data(), process.model);
  EXPECT_EQ(likelihood.factor.method, Method::dense);
  EXPECT_NEAR(likelihood.loglik, process.loglik(), 1e-6);
}

TEST(HardProcesses, ALikelihoodInDoubtTurnsDenseAndOtherwiseStatesItsError) {
  const DenseProcess rough(uniform_points(2500, 2), Matern(0.5, 0.2), 1e-3);
  const Likelihood sparse = log_likelihood(rough.data(), rough.model);
  ASSERT_TRUE(sparse.error);
  EXPECT_NEAR(sparse.loglik, rough.loglik(), *sparse.error);
  const DenseProcess wide(uniform_points(2500, 8), Matern(2.5, 2.0), 1e-6);
  const Likelihood exact = log_likelihood(wide.data(), wide.model);
  EXPECT_FALSE(exact.error);
  EXPECT_NEAR(exact.loglik, wide.loglik(), 1e-4);
}

}  // namespace
}  // namespace fadeout::test
