#include <fadeout/core/errors.hpp>
#include <fadeout/core/runtime.hpp>
#include <fadeout/solver/solve.hpp>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>
#include <sstream>
#include <thread>

#include "../../../examples/benchmarks/point_clouds.hpp"
#include "support/host_only.hpp"
#include "support/samples.hpp"

namespace fadeout::test {
namespace {

using testing::Contains;
using testing::HasSubstr;

KernelSolveOptions to_tolerance(double tolerance) {
  KernelSolveOptions options;
  options.tolerance = tolerance;
  return options;
}

/// By the exact product.
double worst_residual(const KernelMatrix& matrix, const Dense& x, const Dense& b) {
  Dense image = x;
  matrix.multiply(x, image);
  double worst = 0.0;
  for (Index v = 0; v < b.columns; ++v) {
    const auto column = [&](const Dense& all) {
      return Dense(all.rows, 1, [&](Index row, Index /*only*/) { return all(row, v); });
    };
    worst = std::max(worst, relative_difference(column(image), column(b)));
  }
  return worst;
}

/// The reported residual must be the true one.
KernelSolveReport checked_solve(const KernelMatrix& matrix, const Dense& b,
                                const KernelSolveOptions& options) {
  Dense x = b;
  KernelSolveReport report = solve(matrix, b, x, options);
  const double residual = worst_residual(matrix, x, b);
  EXPECT_LE(residual, options.tolerance);
  EXPECT_NEAR(report.residual, residual, 0.15 * options.tolerance);
  return report;
}

TEST(KernelSolve, AgreesWithLapackAtEverySmallSize) {
  for (const Index size : {1, 2, 9, 400}) {
    const KernelMatrix matrix(uniform_points(size, 2), Matern(1.5, 0.2), 0.01);
    const Dense b = normal_vectors(size, 3);
    Dense x = b;
    const KernelSolveReport report = solve(matrix, x, x, to_tolerance(1e-11));
    const Dense dense(size, size, [&](Index i, Index j) { return matrix.entry(i, j); });
    EXPECT_LT(relative_difference(x, test::solve(dense, b)), 1e-9);
    EXPECT_EQ(report.checked_rows, size);
    EXPECT_FALSE(report.used_fast_product);
  }
}

TEST(KernelSolve, ReportsTheTrueResidualOnEveryCloud) {
  for (const Cloud& cloud : clouds(4000)) {
    SCOPED_TRACE(cloud.name);
    checked_solve({cloud.points, Matern(0.5, 0.2), 0.01}, normal_vectors(cloud.points.rows, 1),
                  to_tolerance(1e-7));
  }
}

TEST(KernelSolve, MeetsEachToleranceForRoughSmoothAndLocalRightSides) {
  const Points points = benchmarks::forty_clusters(12000);
  const KernelMatrix matrix(points, Matern(0.5, 0.2, 4.0), 0.01);
  const Dense noise = normal_vectors(12000, 1);
  const Dense smooth(
      12000, 1, [&](Index i, Index /*only*/) { return std::sin(3 * points.coordinates[2 * i]); });
  const Dense local(12000, 1, [](Index i, Index /*only*/) { return i == 39 ? 1.0 : 0.0; });
  for (const Dense* const b : {&noise, &smooth, &local}) {
    for (const double tolerance : {1e-2, 1e-6, 1e-10}) {
      const KernelSolveReport report = checked_solve(matrix, *b, to_tolerance(tolerance));
      EXPECT_TRUE(report.used_fast_product);
      EXPECT_LT(report.checked_rows, 1000);
      EXPECT_LE(report.iterations, 25);
    }
  }
}

TEST(KernelSolve, TakesKernelsThatAreNotStationaryAndCallbacks) {
  FADEOUT_SKIP_ON_DEVICE();
  const Dense points = uniform_points(5000, 1);
  const Dense b = normal_vectors(5000, 1);
  const Kernel drifting = Kernel::pairwise([](const double* x, const double* y) {
    return (1 + x[0]) * (1 + y[0]) * std::exp(-5 * std::abs(x[0] - y[0]));
  });
  EXPECT_TRUE(checked_solve({points, drifting, 0.01}, b, {}).used_fast_product);
  const KernelMatrix small(uniform_points(300, 2), Matern(0.5, 0.2), 0.01);
  const auto row_of = [&](Index row, const Index* columns, Index count, double* values) {
    for (Index k = 0; k < count; ++k) values[k] = small.entry(row, columns[k]);
  };
  checked_solve({small.points(), row_of, Threading::serial}, normal_vectors(300, 2), {});
}

TEST(KernelSolve, IsNotFooledByAKernelThatCannotBeInterpolated) {
  FADEOUT_SKIP_ON_DEVICE();
  // A Brownian sheet has kinks along the axes, however far apart two points are.
  const Kernel sheet = Kernel::pairwise(
      [](const double* x, const double* y) { return std::min(x[0], y[0]) * std::min(x[1], y[1]); });
  KernelSolveOptions options = to_tolerance(1e-6);
  options.product = ProductMethod::fast;
  checked_solve({uniform_points(2000, 2), sheet, 0.01}, normal_vectors(2000, 1), options);
}

TEST(KernelSolve, TakesAKernelThatIsDefinedOnlyAtItsPoints) {
  FADEOUT_SKIP_ON_DEVICE();
  const Kernel tabulated = Kernel::pairwise([](const double* x, const double* y) {
    return *x == std::round(*x) && *y == std::round(*y) ? std::exp(-std::abs(*x - *y) / 500) : NAN;
  });
  const Dense points(2500, 1, [](Index row, Index /*only*/) { return row; });
  KernelSolveOptions options;
  options.product = ProductMethod::fast;
  checked_solve({points, tabulated, 0.01}, normal_vectors(2500, 1), options);
}

TEST(KernelSolve, NamesTheRowsOfAnEntryThatOnlyTheProductMeets) {
  FADEOUT_SKIP_ON_DEVICE();
  const Dense points = uniform_points(3000, 2);
  const auto distance = [&](Index i, Index j) {
    return std::hypot(points(i, 0) - points(j, 0), points(i, 1) - points(j, 1));
  };
  KernelSolveOptions options;
  options.preconditioner.neighbors = 2;
  // Pairs of close points. The factor meets some of them first, and the near field others.
  int met_in_solve = 0;
  for (Index row = 1000; row < 1020; ++row) {
    Index other = 1020;
    while (std::abs(distance(row, other) - 0.06) > 0.01) ++other;
    const Kernel holed = Kernel::radial([bad = distance(row, other)](double r) {
      return std::abs(r - bad) < 1e-14 ? NAN : std::exp(-5 * r);
    });
    try {
      const KernelSolver solver({points, holed, 0.01}, options);
      ++met_in_solve;
      Dense x = normal_vectors(3000, 1);
      solver.solve(x, x);
      --met_in_solve;
    } catch (const InputError& error) {
      EXPECT_THAT(error.rows(), testing::UnorderedElementsAre(row, other));
    }
  }
  EXPECT_GT(met_in_solve, 0);
}

TEST(KernelSolve, LooseProductsDoNotStallItOnTightClusters) {
  const KernelMatrix matrix(benchmarks::clustered_cloud(100000), Matern(0.5, 0.2), 0.01);
  Dense x = normal_vectors(100000, 1);
  EXPECT_LE(solve(matrix, x, x, to_tolerance(1e-6)).iterations, 40);
}

TEST(KernelSolve, SolvesManyColumnsOfAnyScale) {
  const KernelMatrix matrix(uniform_points(3000, 2), Matern(0.5, 0.2), 0.01);
  const std::vector<double> scales = {1e-200, 0.0, 1.0, 1e200, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0};
  Dense unit = normal_vectors(3000, 11);
  // This column finishes before the others.
  for (Index row = 0; row < 3000; ++row) unit(row, 2) = 1.0;
  Dense x(3000, 11, [&](Index row, Index v) { return scales[v] * unit(row, v); });
  solve(matrix, x, x);
  for (Index row = 0; row < 3000; ++row) {
    ASSERT_EQ(x(row, 1), 0.0);
    for (Index v = 0; v < 11; ++v) x(row, v) = v == 1 ? x(row, 2) : x(row, v) / scales[v];
    unit(row, 1) = 1.0;
  }
  EXPECT_LE(worst_residual(matrix, x, unit), 1e-8);
  Dense zero(3000, 1);
  EXPECT_EQ(solve(matrix, zero, zero).iterations, 0);
}

TEST(KernelSolve, HasTheSameBitsAtAnyThreadCount) {
  const KernelMatrix matrix(benchmarks::clustered_cloud(5000), Matern(0.5, 0.2), 0.01);
  const Dense b = normal_vectors(5000, 1);
  Dense first = b;
  solve(matrix, b, first);
  for_each_thread_count([&] {
    Dense x = b;
    solve(matrix, b, x);
    EXPECT_TRUE(x.values == first.values);
  });
}

TEST(KernelSolver, KeepsItsSetUpAndSharpensItForAHarderRightSide) {
  FADEOUT_SKIP_ON_DEVICE();
  std::atomic<long> calls = 0;
  const auto counted = [&calls](double r) {
    calls.fetch_add(1, std::memory_order_relaxed);
    return std::exp(-r);
  };
  const KernelMatrix matrix(uniform_points(4000, 2), Kernel::radial(counted, 0.2), 0.01);
  const KernelSolver solver(matrix, to_tolerance(1e-6));
  const auto calls_for = [&](const Dense& b) {
    Dense x = b;
    calls = 0;
    solver.solve(b, x);
    const long count = calls;
    EXPECT_LE(worst_residual(matrix, x, b), 1e-6);
    return count;
  };
  calls_for(Dense(4000, 1, [](Index /*row*/, Index /*only*/) { return 1.0; }));
  const Dense b = normal_vectors(4000, 1);
  const long sharpened = calls_for(b);
  EXPECT_LT(calls_for(b), sharpened);

  std::vector<Dense> both(2, b);
  std::thread other([&] { solver.solve(b, both[0]); });
  solver.solve(b, both[1]);
  other.join();
  EXPECT_TRUE(both[0].values == both[1].values);
}

TEST(KernelSolve, BuysABetterPreconditionerWhereProductsAreDear) {
  const KernelMatrix matrix(uniform_points(5000, 2), Matern(0.5, 0.2), 0.01);
  const Dense b = normal_vectors(5000, 1);
  KernelSolveOptions options;
  const KernelSolveReport fast = checked_solve(matrix, b, options);
  options.product = ProductMethod::exact;
  const KernelSolveReport exact = checked_solve(matrix, b, options);
  EXPECT_FALSE(exact.used_fast_product);
  EXPECT_GT(exact.preconditioner.neighbors, fast.preconditioner.neighbors);
  EXPECT_LT(exact.iterations, fast.iterations);
  options.preconditioner.neighbors = 12;
  EXPECT_EQ(checked_solve(matrix, b, options).preconditioner.neighbors, 12);
}

TEST(KernelSolve, SplitsTheNuggetOffOnceThatProvesWorthIt) {
  const Dense random = uniform_points(30000, 3);
  const Dense graded(
      30000, 2, [&](Index i, Index a) { return random(i, a) * std::pow(1e-12, random(i, 2)); });
  const KernelSolveReport report =
      checked_solve({graded, Matern(0.5, 0.2), 0.01}, normal_vectors(30000, 1), {});
  EXPECT_THAT(report.notes, Contains(HasSubstr("chosen anew")));
  EXPECT_EQ(report.preconditioner.nugget_strategy, NuggetStrategy::split);
}

class KernelSolveFailures : public testing::Test {
 protected:
  KernelMatrix matrix{uniform_points(2500, 2), Matern(0.5, 0.2), 0.01};
  Dense b = normal_vectors(2500, 1);
  Dense x = normal_vectors(2500, 1, 3);
  KernelSolveOptions options;
  /// Warnings, and the phases that report progress, in their order.
  std::vector<std::string> events;

  void SetUp() override {
    options.on_warning = [&](const std::string& warning) { events.push_back(warning); };
  }
  void TearDown() override { set_progress_handler({}); }

  template <class Kind>
  void expect_failure(const std::string& text) {
    const Dense before = x;
    EXPECT_THAT([&] { solve(matrix, b, x, options); }, throws_with<Kind>(text));
    EXPECT_TRUE(x.values == before.values);
  }
  void record_iterations() {
    set_progress_handler([&](std::string_view phase, double /*fraction*/) {
      if (phase == "solve") events.emplace_back(phase);
    });
  }
};

TEST_F(KernelSolveFailures, AToleranceBeyondRoundingIsForetoldAndGivenUpSoon) {
  options.tolerance = 1e-16;
  record_iterations();
  expect_failure<NumericalError>("rounding keeps it there");
  EXPECT_THAT(events.at(0),
              testing::ContainsRegex("rounding is likely .* try for about [0-9.]+ s"));
  EXPECT_LT(events.size(), 40U);
}

TEST_F(KernelSolveFailures, ManyCoordinatesGetTheExpectedTimeBeforeTheIteration) {
  matrix = KernelMatrix(uniform_points(2500, 5), Matern(0.5, 0.2), 0.01);
  record_iterations();
  const KernelSolveReport report = solve(matrix, b, x, options);
  EXPECT_THAT(events.at(0), testing::ContainsRegex("5 coordinates.* the solve about [0-9.]+ s"));
  std::ostringstream text;
  text << report;
  EXPECT_THAT(text.str(), testing::AllOf(HasSubstr("exact product"), HasSubstr("5 coordinates")));
}

TEST_F(KernelSolveFailures, TheLimitOnIterationsHolds) {
  options.max_iterations = 2;
  expect_failure<NumericalError>("after 2 iterations");
  EXPECT_THAT(events, testing::IsEmpty());
}

TEST_F(KernelSolveFailures, AnIndefiniteMatrixIsNamed) {
  FADEOUT_SKIP_ON_DEVICE();
  const KernelMatrix sound(uniform_points(400, 2), Matern(0.5, 0.2));
  const auto row_of = [&](Index row, const Index* columns, Index count, double* values) {
    for (Index k = 0; k < count; ++k)
      values[k] = row == columns[k] ? 0.7 : sound.entry(row, columns[k]);
  };
  matrix = KernelMatrix(sound.points(), row_of, Threading::serial);
  b = x = normal_vectors(400, 1);
  // This method shifts its diagonal, where the default would refuse the matrix before CG.
  options.preconditioner.method = Method::ichol;
  expect_failure<NumericalError>("CG broke down: the matrix is not positive definite");
}

TEST_F(KernelSolveFailures, BadInputIsNamed) {
  for (const double tolerance : {0.0, -1.0, std::nan("")}) {
    options.tolerance = tolerance;
    expect_failure<InputError>("tolerance");
  }
  options = {1e-8, 0};
  expect_failure<InputError>("max_iterations");
  options = {};
  for (double& value : b.values) value = std::copysign(std::numeric_limits<double>::max(), value);
  expect_failure<NumericalError>("overflows");
  b(5) = std::nan("");
  expect_failure<InputError>("row 5 of the right-hand side");
  b = Dense(2499, 1);
  expect_failure<InputError>("make the sizes match");
  x = b;
  expect_failure<InputError>("2500 rows");
}

TEST_F(KernelSolveFailures, ProgressOnlyRises) {
  std::vector<double> fractions;
  set_progress_handler([&](std::string_view phase, double fraction) {
    if (phase == "solve") fractions.push_back(fraction);
  });
  const int iterations = solve(matrix, b, x).iterations;
  ASSERT_GT(static_cast<int>(fractions.size()), iterations);
  EXPECT_TRUE(std::is_sorted(fractions.begin(), fractions.end()));
  EXPECT_LT(fractions.front(), 1e-9);
  EXPECT_THAT(fractions[iterations / 2], testing::AllOf(testing::Gt(0.0), testing::Lt(1.0)));
  EXPECT_EQ(fractions.back(), 1.0);
}

}  // namespace
}  // namespace fadeout::test
