#include <fadeout/core/runtime.hpp>
#include <fadeout/trilinos/detail/belos_cg.hpp>

#include "problem.hpp"
#include "refusal.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <string_view>
#include <vector>

namespace fadeout::trilinos::test {
namespace {

class BelosCg : public testing::Test {
 protected:
  static constexpr int size = 400;
  Dense points = random_dense(size, 2, 1);
  const Dense values = exponential_matrix(points, 0.2, 0.01);
  KernelMatrix matrix{as_ref(points), Matern(0.5, 0.2), 0.01};
  Dense b = random_dense(size, 1, 2);
  Dense x = random_dense(size, 1, 3);
  FactorOptions factor_options;
  detail::CgOptions options;

  void TearDown() override { set_progress_handler({}); }

  detail::KernelSolveResult solve() {
    return detail::solve_with_belos(matrix, factor_options, options, as_ref(b), as_ref(x));
  }
  double residual() const { return relative_error(product(values, x), b); }

  void use_entries(const Dense& entries, long& count) {
    const auto row_of = [&](Index row, const Index* columns, Index wanted, double* result) {
      count += wanted;
      for (Index k = 0; k < wanted; ++k) result[k] = entries(row, columns[k]);
    };
    matrix = KernelMatrix(as_ref(points), row_of, Threading::serial);
  }
};

TEST_F(BelosCg, StopsAtTheFirstIterateWithinTheTolerance) {
  const detail::KernelSolveResult result = solve();
  EXPECT_TRUE(result.converged);
  EXPECT_LE(result.iterations, 12);
  EXPECT_EQ(result.factor.rank, size);
  EXPECT_LT(residual(), 1e-8);

  options.max_iterations = result.iterations;
  EXPECT_TRUE(solve().converged);
  options.max_iterations = result.iterations - 1;
  const detail::KernelSolveResult cut_short = solve();
  EXPECT_FALSE(cut_short.converged);
  EXPECT_EQ(cut_short.iterations, options.max_iterations);
  EXPECT_THAT(residual(), testing::AllOf(testing::Gt(1e-8), testing::Lt(1e-4)));
}

TEST_F(BelosCg, MakesOneProductAnIteration) {
  long entries = 0;
  use_entries(values, entries);
  factorize(matrix);
  const long per_factor = entries;
  matrix.multiply(as_ref(b), as_ref(x));
  const long per_product = entries - per_factor;
  entries = 0;
  const int iterations = solve().iterations;
  EXPECT_EQ(entries, per_factor + iterations * per_product);
}

TEST_F(BelosCg, GivesZeroForZero) {
  b.putScalar(0.0);
  const detail::KernelSolveResult result = solve();
  EXPECT_TRUE(result.converged);
  EXPECT_EQ(result.iterations, 0);
  EXPECT_EQ(x.normFrobenius(), 0.0);
}

TEST_F(BelosCg, SolvesColumnsOfAnyScaleInPlace) {
  const std::vector<double> scales = {1e-200, 0.0, 1.0, 1e200};
  const Dense unit = random_dense(size, 4, 4);
  const Dense expected = solution(values, unit);
  Dense both = unit;
  for (int k = 0; k < 4; ++k) {
    for (int row = 0; row < size; ++row) both(row, k) *= scales[k];
  }
  options.tolerance = 1e-11;
  EXPECT_TRUE(detail::solve_with_belos(matrix, {}, options, as_ref(both), as_ref(both)).converged);
  for (int k = 0; k < 4; ++k) {
    for (int row = 0; row < size; ++row) {
      ASSERT_NEAR(both(row, k), scales[k] * expected(row, k), scales[k] * 1e-7);
    }
  }
}

TEST_F(BelosCg, PassesTheFactorOptionsOn) {
  factor_options.method = Method::dense;
  const detail::KernelSolveResult result = solve();
  EXPECT_EQ(result.factor.method, Method::dense);
  EXPECT_EQ(result.iterations, 1);
}

TEST_F(BelosCg, ReportsProgressThatOnlyRises) {
  std::vector<double> fractions;
  set_progress_handler([&](std::string_view phase, double fraction) {
    if (phase == "solve") fractions.push_back(fraction);
  });
  const int iterations = solve().iterations;
  ASSERT_GT(static_cast<int>(fractions.size()), iterations);
  EXPECT_TRUE(std::is_sorted(fractions.begin(), fractions.end()));
  EXPECT_EQ(fractions.front(), 0.0);
  EXPECT_THAT(fractions[iterations / 2], testing::AllOf(testing::Gt(0.0), testing::Lt(1.0)));
  EXPECT_EQ(fractions.back(), 1.0);
}

TEST_F(BelosCg, CallsAnIndefiniteMatrixANumericalErrorAndPrintsNothing) {
  Dense indefinite = values;
  for (int row = 0; row < size; ++row) indefinite(row, row) = 0.7;
  long entries = 0;
  use_entries(indefinite, entries);
  // This method shifts its diagonal, where the default would refuse the matrix before CG.
  factor_options.method = Method::ichol;
  const Dense before = x;
  testing::internal::CaptureStdout();
  testing::internal::CaptureStderr();
  const std::string message = refusal<NumericalError>([&] { solve(); });
  EXPECT_EQ(testing::internal::GetCapturedStdout() + testing::internal::GetCapturedStderr(), "");
  EXPECT_THAT(message, testing::HasSubstr("CG broke down: the matrix is not positive definite"));
  EXPECT_EQ(relative_error(x, before), 0.0);
}

TEST_F(BelosCg, CallsASolutionThatOverflowsANumericalError) {
  b.scale(std::numeric_limits<double>::max());
  EXPECT_THAT(refusal<NumericalError>([&] { solve(); }), testing::HasSubstr("overflows"));
}

TEST_F(BelosCg, RefusesBadInput) {
  for (const double tolerance : {0.0, -1.0, std::nan("")}) {
    options.tolerance = tolerance;
    EXPECT_REFUSED(solve(), "tolerance");
  }
  options = {1e-8, 0};
  EXPECT_REFUSED(solve(), "max_iterations");
  options = {};
  b(5, 0) = std::nan("");
  EXPECT_REFUSED(solve(), "row 5 of the right-hand side");
  b = Dense(size - 1, 1);
  EXPECT_REFUSED(solve(), "make the sizes match");
}

}  // namespace
}  // namespace fadeout::trilinos::test
