#include <fadeout/solver/detail/panel_analysis.hpp>
#include <fadeout/statistics/detail/score.hpp>

#include <algorithm>

#include "oracle.hpp"

namespace fadeout::test {
namespace {

using KernelOfLengths = std::function<Kernel(const std::vector<double>&)>;

/// A kernel with two lengths, and its derivatives along five parameters: the logarithms of the
/// variance, of each length and of the nugget, and a shear that adds axis 1 to axis 0.
class Scored {
 public:
  Scored(Index size, const KernelOfLengths& kernel)
      : process_(uniform_points(size, 2), kernel({first, second}), nugget),
        matrix_(process_.points, process_.model.kernel, nugget),
        columns_(size, 4),
        derivatives_{{process_.model.kernel},
                     {{-nugget, 1.0},
                      {0.0, 0.0, {{0, -2.0, 0, 0}}},
                      {0.0, 0.0, {{0, -2.0, 1, 1}}},
                      {nugget, 0.0},
                      {0.0, 0.0, {{0, 2 * second / first, 0, 1}}}}} {
    const std::vector<double>& values = process_.values.values;
    std::copy(process_.design.values.begin(), process_.design.values.end(),
              std::copy(values.begin(), values.end(), columns_.data()));
    for (Index j = 0; j < parameters; ++j) {
      const auto at = [&](double step) {
        const auto factor = [&](Index which) { return std::exp(which == j ? step : 0.0); };
        Dense points = process_.points;
        for (Index i = 0; j == 4 && i < size; ++i) points(i, 0) += step * points(i, 1);
        const Dense entries =
            covariance_of(kernel({first * factor(1), second * factor(2)}), points, points);
        return Dense(size, size, [&](Index i, Index k) {
          return factor(0) * entries(i, k) + (i == k ? nugget * factor(3) : 0.0);
        });
      };
      gradient_.push_back((process_.loglik(at(1e-5)) - process_.loglik(at(-1e-5))) / 2e-5);
      changes_.push_back(solve(process_.matrix,
                               plus(Dense(size, size), plus(at(1e-5), at(-1e-5), -1.0), 1 / 2e-5)));
    }
  }

  detail::Score on_full_panels() const {
    PhaseTimes times;
    const auto panels = detail::analyze_panels(matrix_, with_rho(Method::inverse, infinity), times);
    return detail::PanelScorer(panels.pattern, columns_).score(matrix_, derivatives_).value();
  }

  detail::Score dense() const {
    return detail::dense_score(matrix_, columns_, derivatives_).value();
  }

  void expect_exact(const detail::Score& score, double information_share) const {
    EXPECT_NEAR(score.loglik, process_.loglik(process_.matrix), 1e-8);
    for (Index j = 0; j < parameters; ++j) {
      EXPECT_NEAR(score.gradient(j), gradient_[j], 1e-4) << j;
      for (Index l = 0; l < parameters; ++l) {
        EXPECT_NEAR(score.information(j, l), information(j, l),
                    information_share * std::sqrt(information(j, j) * information(l, l)))
            << j << ", " << l;
      }
    }
  }

 private:
  static constexpr double first = 0.3;
  static constexpr double second = 0.15;
  static constexpr double nugget = 0.05;
  static constexpr Index parameters = 5;

  double information(Index j, Index l) const {
    double trace = 0.0;
    for (Index i = 0; i < process_.points.rows; ++i) {
      for (Index k = 0; k < process_.points.rows; ++k)
        trace += changes_[j](i, k) * changes_[l](k, i);
    }
    return trace / 2;
  }

  DenseProcess process_;
  std::vector<double> gradient_;
  std::vector<Dense> changes_;
  KernelMatrix matrix_;
  detail::Matrix columns_;
  detail::Derivatives derivatives_;
};

KernelOfLengths matern_of(double nu) {
  return [nu](const std::vector<double>& lengths) { return Matern(nu, lengths, 2.0); };
}

TEST(Score, HasTheGradientAndInformationOfTheDenseLikelihoodForEachKernel) {
  const KernelOfLengths cauchy = [](const std::vector<double>& lengths) {
    return Cauchy(1.2, 0.7, lengths);
  };
  for (const KernelOfLengths& kernel : {matern_of(0.5), matern_of(1.5), matern_of(2.5),
                                        matern_of(0.8), matern_of(infinity), cauchy}) {
    const Scored problem(61, kernel);
    for_each_instruction_set([&] {
      problem.expect_exact(problem.on_full_panels(), 1e-6);
      problem.expect_exact(problem.dense(), 1e-6);
    });
  }
}

TEST(Score, TheDenseOneEstimatesOnlyItsInformationFromProbes) {
  const Scored problem(300, matern_of(1.5));
  problem.expect_exact(problem.dense(), 0.1);
}

}  // namespace
}  // namespace fadeout::test
