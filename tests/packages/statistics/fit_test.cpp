#include <fadeout/geometry/points.hpp>
#include <fadeout/statistics/fit.hpp>

#include <algorithm>

#include "oracle.hpp"

namespace fadeout::test {
namespace {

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

/// Turns columns `from` and `towards`, as the manual defines an angle.
Dense turned(const Dense& points, Index from, Index towards, double degrees) {
  const double angle = degrees * std::acos(-1.0) / 180;
  Dense result = points;
  for (Index i = 0; i < points.rows; ++i) {
    result(i, from) = std::cos(angle) * points(i, from) + std::sin(angle) * points(i, towards);
    result(i, towards) = std::cos(angle) * points(i, towards) - std::sin(angle) * points(i, from);
  }
  return result;
}

/// Fits the angles from zero, and holds that against the fit that is given the true axes.
Fit expect_finds_axes(const Dense& points, const Dense& along, const Kernel& kernel) {
  const DenseProcess process(along, kernel, 0.01);
  FitOptions options = with_linear_trend();
  for (Index axis = 0; axis < points.columns; ++axis) options.length_of_axis.push_back(axis);
  const double given = fit(process.data(), options).likelihood.loglik;
  options.angles.resize(points.columns == 2 ? 1 : 3);
  options.fits_angles = true;
  Fit found = fit({points, process.values}, options);
  EXPECT_TRUE(found.converged);
  // Twice the gain of three more parameters is chi-squared, and below 16.3 in 999 of 1000 cases.
  EXPECT_GT(found.likelihood.loglik, given - 1.0);
  EXPECT_LT(found.likelihood.loglik, given + 8.2);
  return found;
}

TEST(Fit, FindsTheAngleOfLongRidgesInThePlane) {
  for (const auto& [count, angle] :
       {std::pair(1500, 45.0), std::pair(1500, -70.0), std::pair(250, 10.0)}) {
    const Dense points = uniform_points(count, 2);
    const Fit found =
        expect_finds_axes(points, turned(points, 0, 1, angle), Matern(0.5, {0.5, 0.05}));
    const std::vector<double>& lengths = found.terms[0].lengths;
    const Estimate& estimate = found.estimates[3];
    ASSERT_EQ(estimate.name, "angle");
    EXPECT_NEAR(std::remainder(estimate.value + (lengths[0] < lengths[1] ? 90 : 0) - angle, 180),
                0.0, 3.5 * estimate.standard_error);
    EXPECT_LT(estimate.standard_error, 3.0);
  }
}

TEST(Fit, FindsThreeAnglesInAVolume) {
  const Dense points = uniform_points(1200, 3);
  const Dense along = turned(turned(turned(points, 0, 1, 35), 0, 2, -50), 1, 2, 20);
  const Points same = rotated(points, {35, -50, 20});
  for (Index axis = 0; axis < 3; ++axis)
    EXPECT_NEAR(same.coordinates[3 * 7 + axis], along(7, axis), 1e-14);
  expect_finds_axes(points, along, Matern(0.5, {1.0, 0.3, 0.1}));
}

TEST(Fit, TakesTheKnownNoiseOfEachObservation) {
  for (const Index count : {250, 1500}) {
    DenseProcess process(uniform_points(count, 2), Matern(0.5, 0.2), 0.02);
    const Dense noise(count, 1, [](Index i, Index) { return i % 2 == 0 ? 0.0 : 2.0; });
    const Dense draws = normal_vectors(count, 1, 5);
    for (Index i = 0; i < count; ++i) process.values(i) += std::sqrt(noise(i)) * draws(i);
    const Fit found = fit({process.points, process.values, {}, noise}, with_linear_trend());
    const auto at = [&](const Model& model) {
      Dense theta = covariance_of(model.kernel, process.points, process.points, model.nugget);
      for (Index i = 0; i < count; ++i) theta(i, i) += noise(i);
      return process.loglik(theta);
    };
    EXPECT_NEAR(found.likelihood.loglik, at(found.model()), 1e-3 * count);
    EXPECT_GT(at(found.model()), at(process.model) - 0.1);
  }
}

}  // namespace
}  // namespace fadeout::test
