#include <fadeout/core/detail/random.hpp>

#include <cmath>
#include <optional>
#include <thread>

#include "kernel_problems.hpp"
#include "support/host_only.hpp"

namespace fadeout::test {
namespace {

const std::vector<Operation> operations = {
    &Factor::multiply, &Factor::multiply_root, &Factor::multiply_root_transpose,
    &Factor::solve,    &Factor::solve_root,    &Factor::solve_root_transpose};

Dense values_of(const SparseMatrix& matrix) {
  return {static_cast<Index>(matrix.value.size()), 1,
          [&](Index k, Index) { return matrix.value[k]; }};
}

void expect_same_factor(const Factor& factor, const Factor& expected, double tolerance) {
  const TriangularFactor a = factor.triangular();
  const TriangularFactor b = expected.triangular();
  ASSERT_TRUE(a.order == b.order);
  ASSERT_TRUE(a.lower.row_start == b.lower.row_start);
  ASSERT_TRUE(a.lower.column == b.lower.column);
  EXPECT_LE(relative_difference(values_of(a.lower), values_of(b.lower)), tolerance);
  EXPECT_EQ(factor.report().rank, expected.report().rank);
  EXPECT_EQ(factor.report().nnz, expected.report().nnz);
}

TEST(Factor, WithAFullPatternEqualsDenseCholesky) {
  const KernelMatrix matrix(uniform_points(333, 2), Matern(1.0, 0.2), 1e-3);
  const Dense theta = entries_of(matrix);
  const Dense b = normal_vectors(333, 3);
  for (const Method method : {Method::ichol, Method::reference, Method::dense}) {
    SCOPED_TRACE(to_string(method));
    const Factor factor = factorize(matrix, with_rho(method, infinity));
    const TriangularFactor triangle = factor.triangular();
    const Dense permuted(
        333, 333, [&](Index i, Index j) { return theta(triangle.order[i], triangle.order[j]); });
    EXPECT_LT(relative_difference(Dense(triangle.lower), cholesky(permuted)), 1e-12);
    EXPECT_LT(relative_difference(applied(factor, &Factor::solve, b), solve(theta, b)), 1e-10);
    EXPECT_LT(relative_difference(applied(factor, &Factor::multiply, b), theta * b), 1e-13);
    EXPECT_NEAR(factor.logdet(), logdet(theta), 1e-9);
    EXPECT_LT(factor.sampled_error(matrix), 1e-14);
    EXPECT_EQ(factor.report().nnz, 333 * 334 / 2);
  }
}

TEST(Factor, SupernodalEqualsTheReferenceOnEveryCloudAndInstructionSet) {
  for (const Cloud& cloud : clouds(1501)) {
    // Distances on it tie to the last bit, and fused arithmetic may order them differently.
    if (cloud.name == "graded") continue;
    SCOPED_TRACE(cloud.name);
    const KernelMatrix matrix(cloud.points, Matern(0.5, 0.2), 1e-6);
    const Factor expected = factorize(matrix, with_rho(Method::reference, 3.0));
    for_each_instruction_set([&] {
      expect_same_factor(factorize(matrix, with_rho(Method::ichol, 3.0)), expected, 1e-11);
    });
  }
}

TEST(Factor, SupernodalEqualsTheReferenceOnRandomProblems) {
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    SCOPED_TRACE(seed);
    const detail::RandomStream random(seed, 7);
    const Index dimension = 1 + random.index(0, 4);
    std::vector<double> lengths(dimension);
    for (Index a = 0; a < dimension; ++a) lengths[a] = 0.05 + random.uniform(10 + a);
    const Kernel kernel =
        seed % 3 == 0 ? Kernel(Cauchy(1.0, 0.5, lengths)) : Matern(0.5, lengths, 3.0);
    const KernelMatrix matrix(uniform_points(1 + random.index(1, 600), dimension, seed), kernel,
                              0.01);
    const double rho = 2.5 + 3.0 * random.uniform(2);
    expect_same_factor(factorize(matrix, with_rho(Method::ichol, rho)),
                       factorize(matrix, with_rho(Method::reference, rho)), 1e-10);
  }
}

TEST(Factor, AppliesAsTheReferenceToVectorsAndBlocks) {
  const KernelMatrix matrix(uniform_points(17003, 2), Matern(0.5, 0.2));
  const Factor expected = factorize(matrix, with_rho(Method::reference, 3.0));
  const Factor factor = factorize(matrix, with_rho(Method::ichol, 3.0));
  for (const Index columns : {1, 11}) {
    const Dense x = normal_vectors(matrix.size(), columns);
    for (const Operation operation : operations) {
      const Dense y = applied(expected, operation, x);
      for_each_instruction_set(
          [&] { EXPECT_LT(relative_difference(applied(factor, operation, x), y), 1e-10); });
    }
  }
  EXPECT_NEAR(factor.logdet(), expected.logdet(), 1e-7);
}

TEST(Factor, RootAndItsTransposeAreTheExportedTriangle) {
  const KernelMatrix matrix(uniform_points(400, 2), Matern(0.5, 0.2));
  const Dense x = normal_vectors(400, 2);
  for (const Method method : {Method::ichol, Method::reference, Method::dense}) {
    const Factor factor = factorize(matrix, with_rho(method, 2.5));
    const TriangularFactor triangle = factor.triangular();
    const Dense lower(triangle.lower);
    Dense root(400, 400);
    for (Index i = 0; i < 400; ++i) {
      for (Index j = 0; j <= i; ++j) root(triangle.order[i], triangle.order[j]) = lower(i, j);
    }
    const Dense upper = transposed(root);
    EXPECT_LT(relative_difference(applied(factor, &Factor::multiply_root, x), root * x), 1e-13);
    EXPECT_LT(relative_difference(applied(factor, &Factor::multiply_root_transpose, x), upper * x),
              1e-13);
    EXPECT_LT(relative_difference(root * applied(factor, &Factor::solve_root, x), x), 1e-12);
    EXPECT_LT(relative_difference(upper * applied(factor, &Factor::solve_root_transpose, x), x),
              1e-12);
    const double error = relative_difference(root * upper, entries_of(matrix));
    EXPECT_NEAR(factor.sampled_error(matrix), error, 1e-12);
    EXPECT_NEAR(factor.sampled_error(matrix, 50000), error, 0.1 * error + 1e-12);
  }
}

TEST(Factor, ReferenceReproducesThePapersTable) {
  // Table 4.1 of Schäfer, Sullivan and Owhadi, first row.
  const KernelMatrix matrix(uniform_points(20000, 2), Matern(0.5, 0.2));
  const Factor factor = factorize(matrix, with_rho(Method::reference, 3.0));
  EXPECT_NEAR(static_cast<double>(factor.report().nnz) / 4e8, 5.26e-3, 0.02 * 5.26e-3);
  EXPECT_NEAR(factor.sampled_error(matrix), 1.25e-3, 0.2 * 1.25e-3);
  EXPECT_EQ(factor.report().rank, 20000);
}

TEST(Factor, ErrorFallsExponentiallyInRho) {
  const KernelMatrix matrix(uniform_points(5000, 2), Matern(0.5, 0.2));
  const auto error = [&](double rho) {
    return factorize(matrix, with_rho(Method::ichol, rho)).sampled_error(matrix, 50000);
  };
  const double first = error(2.0);
  for (const double rho : {3.0, 4.0, 5.0, 6.0, 7.0})
    EXPECT_LT(error(rho), first * std::pow(3.0, 2 - rho));
}

TEST(Factor, HasTheSameBitsAtAnyThreadCount) {
  const KernelMatrix matrix(uniform_points(40000, 2), Matern(0.7, 0.2), 1e-4);
  const Dense x = normal_vectors(40000, 1);
  std::optional<Factor> first;
  std::vector<Dense> results;
  for_each_thread_count([&] {
    const Factor factor = factorize(matrix, with_rho(Method::ichol, 3.0));
    if (!first) {
      first = factor;
      for (const Operation operation : operations) results.push_back(applied(factor, operation, x));
    }
    expect_same_factor(factor, *first, 0.0);
    for (std::size_t k = 0; k < operations.size(); ++k) {
      EXPECT_TRUE(applied(factor, operations[k], x).values == results[k].values);
    }
  });
}

TEST(Factor, MayBeAppliedByTwoThreadsAtOnce) {
  const Factor factor = factorize(uniform_points(3000, 2), Matern(0.5, 0.2));
  const Dense b = normal_vectors(3000, 1);
  const Dense expected = applied(factor, &Factor::solve, b);
  const auto repeat = [&] {
    for (int k = 0; k < 10; ++k)
      EXPECT_TRUE(applied(factor, &Factor::solve, b).values == expected.values);
  };
  std::thread other(repeat);
  repeat();
  other.join();
}

TEST(Analysis, ReadsNoEntryAndServesNewValues) {
  FADEOUT_SKIP_ON_DEVICE();
  const Dense points = uniform_points(900, 2);
  const KernelMatrix exponential(points, Matern(0.5, 0.4, 2.0), 0.1);
  Offset entries_read = 0;
  const KernelMatrix by_callback(
      points,
      [&](Index row, const Index* columns, Index count, double* values) {
        entries_read += count;
        for (Index k = 0; k < count; ++k) values[k] = exponential.entry(row, columns[k]);
      },
      Threading::serial);
  const Analysis analysis(by_callback, with_rho(Method::ichol, 3.0));
  EXPECT_EQ(entries_read, 0);
  const Factor factor = analysis.factorize(by_callback);
  EXPECT_EQ(entries_read, factor.report().nnz);
  expect_same_factor(factor, analysis.factorize(exponential), 1e-12);
  const KernelMatrix other(points, Cauchy(1.0, 0.2, 0.2));
  expect_same_factor(analysis.factorize(other), factorize(other, with_rho(Method::ichol, 3.0)),
                     0.0);
}

}  // namespace
}  // namespace fadeout::test
