#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernel_problems.hpp"
#include "support/host_only.hpp"

namespace fadeout::test {
namespace {

/// Row i of U from its own dense solve, as the formula has it.
Dense inverse_by_rows(const KernelMatrix& matrix, const TriangularFactor& factor) {
  Dense result(matrix.size(), matrix.size());
  for (Index i = 0; i < matrix.size(); ++i) {
    const Index* columns = &factor.lower.column[factor.lower.row_start[i]];
    const auto count =
        static_cast<Index>(factor.lower.row_start[i + 1] - factor.lower.row_start[i]);
    const Dense u =
        solve({count, count,
               [&](Index a, Index b) {
                 return matrix.entry(factor.order[columns[a]], factor.order[columns[b]]);
               }},
              {count, 1, [&](Index a, Index) { return a == count - 1 ? 1.0 : 0.0; }});
    for (Index a = 0; a < count; ++a) result(i, columns[a]) = u(a) / std::sqrt(u(count - 1));
  }
  return result;
}

/// The squared distances from row i to the earlier rows, and whether it holds each, nearest first.
std::vector<std::pair<double, bool>> earlier_rows(const Dense& points,
                                                  const TriangularFactor& factor, Index i) {
  std::vector<std::pair<double, bool>> rows(i);
  for (Index j = 0; j < i; ++j) {
    for (Index a = 0; a < points.columns; ++a)
      rows[j].first += std::pow(points(factor.order[i], a) - points(factor.order[j], a), 2);
  }
  for (Offset k = factor.lower.row_start[i]; k + 1 < factor.lower.row_start[i + 1]; ++k)
    rows.at(factor.lower.column[k]).second = true;
  std::sort(rows.begin(), rows.end());
  return rows;
}

TEST(InverseFactor, EqualsTheFormulaRowByRow) {
  const KernelMatrix matrix(uniform_points(603, 2), Matern(1.5, 0.2), 1e-3);
  for_each_instruction_set([&] {
    for (const FactorOptions& options : {with_neighbors(12), with_rho(Method::inverse, 2.5)}) {
      const TriangularFactor factor = factorize(matrix, options).triangular();
      EXPECT_TRUE(factor.inverse);
      EXPECT_LT(relative_difference(Dense(factor.lower), inverse_by_rows(matrix, factor)), 1e-10);
    }
  });
}

TEST(InverseFactor, EveryRowHoldsItsNearestEarlierPoints) {
  constexpr Index wanted = 14;
  for (const Cloud& cloud : clouds(900)) {
    const KernelMatrix matrix(cloud.points, Matern(0.5, 0.2), 0.1);
    const TriangularFactor factor = factorize(matrix, with_neighbors(wanted)).triangular();
    Index missed = 0;
    for (Index i = 1; i < matrix.size(); ++i) {
      const auto rows = earlier_rows(cloud.points, factor, i);
      const double last = rows[std::min(i, wanted) - 1].first;
      Index held = 0;
      for (const auto& [square, is_held] : rows) {
        missed += square < last * (1 - 1e-9) && !is_held ? 1 : 0;
        held += square <= last * (1 + 1e-9) && is_held ? 1 : 0;
      }
      missed += held < std::min(i, wanted) ? 1 : 0;
    }
    EXPECT_EQ(missed, 0) << cloud.name;
    EXPECT_LT(factor.lower.row_start.back(), Offset{8} * wanted * matrix.size()) << cloud.name;
  }
}

TEST(InverseFactor, ARowHoldsWhatLiesWithinRhoTimesItsDistanceToAllOthers) {
  const Dense points = uniform_points(700, 3);
  const TriangularFactor factor =
      factorize(points, Matern(0.5, 0.2), with_rho(Method::inverse, 3.0)).triangular();
  for (Index i = 1; i < points.rows; ++i) {
    double nearest = infinity;
    for (Index j = 0; j < points.rows; ++j) {
      double square = 0.0;
      for (Index a = 0; a < 3; ++a)
        square += std::pow(points(factor.order[i], a) - points(j, a), 2);
      if (j != factor.order[i]) nearest = std::min(nearest, square);
    }
    for (const auto& [square, is_held] : earlier_rows(points, factor, i))
      ASSERT_TRUE(is_held || square > 9 * nearest) << "row " << i;
  }
}

TEST(InverseFactor, AFullPatternIsExactUnderEveryNuggetStrategy) {
  for (const Index size : {1, 2, 8, 9, 150}) {
    const Dense nuggets(size, 1, [](Index i, Index) { return 0.01 * (1 + i % 5); });
    const KernelMatrix matrix(uniform_points(size, 2), Matern(1.5, 0.3, 2.0), nuggets);
    const Dense dense = entries_of(matrix);
    const Dense b = normal_vectors(size, 9);
    for (const NuggetStrategy strategy :
         {NuggetStrategy::combined, NuggetStrategy::split, NuggetStrategy::added}) {
      FactorOptions options = with_rho(Method::inverse, infinity);
      options.nugget_strategy = strategy;
      const Factor factor = factorize(matrix, options);
      EXPECT_EQ(factor.report().nugget_strategy, strategy);
      EXPECT_LT(relative_difference(applied(factor, &Factor::multiply, b), dense * b), 1e-8);
      EXPECT_LT(relative_difference(applied(factor, &Factor::solve, b), solve(dense, b)), 1e-8);
      EXPECT_NEAR(factor.logdet(), logdet(dense),
                  strategy == NuggetStrategy::added ? 1e-3 * size : 1e-7);
      EXPECT_LT(factor.sampled_error(matrix), 1e-8);
    }
  }
}

TEST(InverseFactor, ProductsAndSolvesAreThoseOfItsTriangle) {
  const KernelMatrix matrix(uniform_points(1203, 2), Matern(0.5, 0.2), 0.01);
  for_each_instruction_set([&] {
    for (const Precision precision : {Precision::double_precision, Precision::single_precision}) {
      FactorOptions options = with_neighbors(10);
      options.precision = precision;
      const Factor factor = factorize(matrix, options);
      const TriangularFactor triangle = factor.triangular();
      const SparseMatrix& u = triangle.lower;
      const auto times = [&](const Dense& x, bool transpose) {
        Dense y(x.rows, x.columns);
        for (Index i = 0; i < u.rows; ++i) {
          for (Offset k = u.row_start[i]; k < u.row_start[i + 1]; ++k) {
            const Index row = triangle.order[transpose ? u.column[k] : i];
            const Index column = triangle.order[transpose ? i : u.column[k]];
            for (Index v = 0; v < x.columns; ++v) y(row, v) += u.value[k] * x(column, v);
          }
        }
        return y;
      };
      const Dense x = normal_vectors(matrix.size(), 9);
      const auto expect_near = [](const Dense& a, const Dense& b) {
        EXPECT_LT(relative_difference(a, b), 1e-10);
      };
      expect_near(applied(factor, &Factor::solve_root, x), times(x, false));
      expect_near(applied(factor, &Factor::solve_root_transpose, x), times(x, true));
      expect_near(applied(factor, &Factor::solve, x), times(times(x, false), true));
      expect_near(times(applied(factor, &Factor::multiply_root, x), false), x);
      expect_near(times(applied(factor, &Factor::multiply_root_transpose, x), true), x);
      expect_near(times(times(applied(factor, &Factor::multiply, x), false), true), x);
    }
  });
}

TEST(InverseFactor, HasTheSameBitsAtAnyThreadCount) {
  const KernelMatrix matrix(uniform_points(9000, 2), Matern(1.5, 0.2), 0.01);
  for (const NuggetStrategy strategy : {NuggetStrategy::combined, NuggetStrategy::split}) {
    FactorOptions options = with_neighbors(20);
    options.nugget_strategy = strategy;
    std::vector<std::vector<double>> results;
    for_each_thread_count([&] {
      const Factor factor = factorize(matrix, options);
      results.push_back(applied(factor, &Factor::multiply,
                                applied(factor, &Factor::solve, normal_vectors(9000, 1)))
                            .values);
      results.back().push_back(factor.logdet());
    });
    for (const std::vector<double>& result : results) EXPECT_TRUE(result == results.front());
  }
}

TEST(InverseFactor, TheSplitsLogDeterminantIsThatOfPlainIncompleteCholesky) {
  constexpr double nugget = 0.05;
  const Dense points = uniform_points(400, 2);
  FactorOptions options = with_neighbors(6);
  const Factor bare = factorize(KernelMatrix(points, Matern(0.5, 0.2), 1e-5 * nugget), options);
  const Dense u(bare.triangular().lower);
  Dense w = transposed(u) * u;
  const double rest = (1 - 1e-5) * nugget;
  double expected = bare.logdet() + 400 * std::log(rest);
  for (Index i = 399; i >= 0; --i) {
    const double pivot = std::max(w(i, i), u(i, i) * u(i, i)) + 1 / rest;
    expected += std::log(pivot);
    for (Index j = 0; j < i; ++j) {
      for (Index k = 0; k <= j && u(i, j) != 0.0; ++k)
        w(j, k) -= u(i, k) != 0.0 ? w(i, j) * w(i, k) / pivot : 0.0;
    }
  }
  options.nugget_strategy = NuggetStrategy::split;
  EXPECT_NEAR(factorize(KernelMatrix(points, Matern(0.5, 0.2), nugget), options).logdet(), expected,
              1e-8);
}

TEST(InverseFactor, ItsSampledErrorIsNearTheTrueOne) {
  const KernelMatrix matrix(uniform_points(1500, 2), Matern(0.5, 0.2));
  const Factor factor = factorize(matrix, with_neighbors(10));
  const Dense identity(1500, 1500, [](Index i, Index j) { return i == j ? 1.0 : 0.0; });
  const double error =
      relative_difference(applied(factor, &Factor::multiply, identity), entries_of(matrix));
  EXPECT_NEAR(factor.sampled_error(matrix), error, 0.15 * error);
}

TEST(InverseFactor, ThousandsOfRepeatsOfOneSiteStayCheap) {
  const Dense spread = uniform_points(6000, 2);
  const Dense points(6000, 2, [&](Index i, Index a) { return i < 5000 ? 0.5 : spread(i, a); });
  const KernelMatrix matrix(points, Matern(1.5, 0.2), 0.01);
  const Factor factor = factorize(matrix, preconditioning());
  EXPECT_LT(factor.report().nnz, 400 * 6000);
  EXPECT_LE(iterations_to_solve(matrix, factor), 30);
}

TEST(InverseFactor, NamesASingularOrIndefiniteKernelAndSuggestsANugget) {
  FADEOUT_SKIP_ON_DEVICE();
  const Dense points = uniform_points(2000, 2);
  for (const Kernel& kernel : {Kernel(Gaussian(0.2)), Kernel(Matern(infinity, 0.2))}) {
    EXPECT_THAT([&] { factorize(points, kernel); },
                throws_with<NumericalError>("numerically singular"));
    EXPECT_THAT([&] { factorize(points, kernel); }, throws_with<NumericalError>("nugget of 1e-08"));
    EXPECT_EQ(factorize(KernelMatrix(points, kernel, 1e-8)).report().rank, 2000);
  }
  const Kernel disc = Kernel::radial([](double r) { return r < 1 ? 1.0 : 0.0; }, 0.05);
  EXPECT_THAT([&] { factorize(KernelMatrix(points, disc, 1e-3)); },
              throws_with<NumericalError>("not positive definite"));
  EXPECT_THAT([&] { factorize(KernelMatrix(points, disc, 1e-3)); },
              throws_with<NumericalError>("nugget"));
}

}  // namespace
}  // namespace fadeout::test
