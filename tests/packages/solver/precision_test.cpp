// ichol in single precision, and the estimate of the error E.

#include <fadeout/covariance/detail/profile.hpp>

#include <cmath>
#include <optional>

#include "kernel_problems.hpp"
#include "support/host_only.hpp"

namespace fadeout::test {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::Not;

FactorOptions in_single(double rho = 3.0) {
  FactorOptions options = with_rho(Method::ichol, rho);
  options.precision = Precision::single_precision;
  return options;
}

auto tells_of_fallback() { return Contains(HasSubstr("computed again in double")); }

/// The largest change of an entry, over the root of the kernel's variance.
double largest_change(const Factor& factor, const Factor& expected, double variance = 1.0) {
  const SparseMatrix a = factor.triangular().lower;
  const SparseMatrix b = expected.triangular().lower;
  if (a.column != b.column) return infinity;
  double largest = 0.0;
  for (std::size_t k = 0; k < a.value.size(); ++k)
    largest = std::max(largest, std::fabs(a.value[k] - b.value[k]));
  return largest / std::sqrt(variance);
}

void expect_as_the_reference(const KernelMatrix& matrix, double variance = 1.0) {
  const Factor expected = factorize(matrix, with_rho(Method::reference, 3.0));
  const double error = factorize(matrix, with_rho(Method::ichol, 3.0)).sampled_error(matrix, 20000);
  for_each_instruction_set([&] {
    const Factor factor = factorize(matrix, in_single());
    EXPECT_EQ(factor.report().precision, Precision::single_precision);
    EXPECT_THAT(factor.report().notes, Not(tells_of_fallback()));
    EXPECT_LT(largest_change(factor, expected, variance), 1e-4);
    EXPECT_NEAR(factor.sampled_error(matrix, 20000), error, 1e-3 * error + 2e-7);
    EXPECT_NEAR(factor.logdet(), expected.logdet(), 1e-4 * matrix.size());
  });
}

TEST(SinglePrecision, ExponentialMeetsItsClosedForm) {
  for (int k = 0; k <= 2000; ++k) {
    const auto square = static_cast<float>(k == 0 ? 0.0 : std::pow(10.0, -16.0 + 0.011 * k));
    float values[detail::PortableSingles::width];
    detail::single_exponential(detail::PortableSingles(square), 3.0F).store(values);
    EXPECT_NEAR(values[0], 3.0 * std::exp(-std::sqrt(double{square})), 3.0 * 1.2e-7) << square;
  }
}

TEST(SinglePrecision, LeavesTheErrorAsItIsOnEveryCloud) {
  for (const Cloud& cloud : clouds(1101)) {
    // Distances on it tie to the last bit, and fused arithmetic may order them differently.
    if (cloud.name == "graded") continue;
    SCOPED_TRACE(cloud.name);
    expect_as_the_reference({cloud.points, Matern(0.5, 0.2), 1e-3});
  }
}

TEST(SinglePrecision, ServesOtherKernelsAndScales) {
  FADEOUT_SKIP_ON_DEVICE();
  const Dense points = uniform_points(1203, 2);
  expect_as_the_reference({points, Cauchy(1.0, 0.5, 0.2)});
  expect_as_the_reference({points, Kernel::radial([](double r) { return std::exp(-r); }, 0.2)});
  expect_as_the_reference({points, Matern(0.5, {0.1, 1e-3})});
  for (const double variance : {1e-30, 1e-19, 1e19, 1e30})
    expect_as_the_reference({points, Matern(0.5, 0.2, variance)}, variance);
}

TEST(SinglePrecision, HasTheSameBitsAtAnyThreadCount) {
  const KernelMatrix matrix(uniform_points(9000, 2), Matern(0.5, 0.2));
  std::optional<Factor> first;
  for_each_thread_count([&] {
    const Factor factor = factorize(matrix, in_single());
    if (!first) first = factor;
    EXPECT_EQ(largest_change(factor, *first), 0.0);
  });
}

TEST(SinglePrecision, LeavesTinyAndFailedPivotsToDouble) {
  Dense close = uniform_points(1500, 2);
  close(1, 0) = close(0, 0) + 1e-9;
  close(1, 1) = close(0, 1);
  for (const KernelMatrix& matrix : {KernelMatrix(close, Matern(0.5, 0.2)),
                                     KernelMatrix(uniform_points(1500, 2), Matern(2.5, 0.2))}) {
    const Factor factor = factorize(matrix, in_single());
    const Factor expected = factorize(matrix, with_rho(Method::ichol, 3.0));
    EXPECT_THAT(factor.report().notes, tells_of_fallback());
    EXPECT_EQ(factor.report().rank, expected.report().rank);
    const double error = expected.sampled_error(matrix, 20000);
    EXPECT_NEAR(factor.sampled_error(matrix, 20000), error, 1e-3 * error);
  }
}

TEST(SinglePrecision, OnlyRoundsAFactorThatIsNearlyExactOrForInference) {
  const KernelMatrix matrix(uniform_points(1100, 2), Matern(0.5, 0.2));
  const Factor factor = factorize(matrix, in_single(8.0));
  EXPECT_EQ(factor.report().precision, Precision::single_precision);
  EXPECT_EQ(factor.logdet(), factorize(matrix, with_rho(Method::ichol, 8.0)).logdet());
  FactorOptions options = in_single();
  options.purpose = Purpose::inference;
  EXPECT_EQ(factorize(matrix, options).logdet(),
            factorize(matrix, with_rho(Method::ichol, 3.0)).logdet());
}

TEST(SampledError, IsNearTheWholeErrorOnEveryCloud) {
  for (const Cloud& cloud : clouds(900)) {
    SCOPED_TRACE(cloud.name);
    const KernelMatrix matrix(cloud.points, Matern(0.5, 0.2), 1e-3);
    const Factor factor = factorize(matrix, with_rho(Method::ichol, 2.5));
    const Dense identity(900, 900, [](Index i, Index j) { return i == j ? 1.0 : 0.0; });
    const double error =
        relative_difference(applied(factor, &Factor::multiply, identity), entries_of(matrix));
    EXPECT_NEAR(factor.sampled_error(matrix, Offset{900} * 900), error, 1e-12);
    for (const std::uint64_t seed : {1, 2})
      EXPECT_NEAR(factor.sampled_error(matrix, 500000, seed), error, 0.15 * error + 1e-12);
    EXPECT_TRUE(std::isfinite(factor.sampled_error(matrix, 1)));
  }
}

}  // namespace
}  // namespace fadeout::test
