#include <fadeout/comm/detail/numbering.hpp>
#include <fadeout/core/detail/random.hpp>
#include <fadeout/model_problems/model_problems.hpp>
#include <fadeout/solver/detail/stiffness_extras.hpp>
#include <fadeout/stiffness/detail/exact/exact_factor.hpp>

#include <cmath>
#include <cstdlib>
#include <optional>

#include "methods.hpp"

namespace fadeout::test {
namespace {

using detail::FillMethod;

StiffnessFactor exact(const SparseMatrix& matrix) {
  return factorize_stiffness(matrix, {}, by(StiffnessMethod::exact));
}

/// Diagonally dominant, on a random graph whose vertices have one to three unknowns. Some seeds
/// give many pieces, and every third a hub.
Dense random_matrix(std::uint64_t seed) {
  const detail::RandomStream random(seed);
  const Index size = 1 + random.index(0, 400);
  std::vector<Index> vertex(size);
  for (Index row = 1; row < size; ++row)
    vertex[row] = vertex[row - 1] + (random.uniform(row) < 0.7 ? 1 : 0);
  const double density = 6.0 * random.uniform(0) / size;
  Dense matrix(size, size);
  for (Index i = 0; i < size; ++i) {
    matrix(i, i) += 0.01;
    for (Index j = 0; j < i; ++j) {
      const bool is_hub = seed % 3 == 0 && vertex[j] == 0;
      if (vertex[i] != vertex[j] && !is_hub &&
          random.uniform(1000 * vertex[i] + vertex[j]) > density)
        continue;
      matrix(i, j) = matrix(j, i) = random.uniform(1000000 + 1000 * i + j) - 0.7;
      for (const Index end : {i, j}) matrix(end, end) += std::fabs(matrix(i, j));
    }
  }
  return matrix;
}

/// Plain elimination of the pattern.
double entries_in_order(const Dense& matrix, const std::vector<Index>& rows) {
  Dense filled(matrix.rows, matrix.rows,
               [&](Index i, Index j) { return matrix(rows[i], rows[j]); });
  double entries = 0.0;
  for (Index k = 0; k < matrix.rows; ++k) {
    for (Index j = k; j < matrix.rows; ++j) {
      if (filled(j, k) == 0.0) continue;
      entries += 1.0;
      for (Index i = j; i < matrix.rows && j > k; ++i)
        filled(i, j) = filled(i, k) != 0.0 ? 1.0 : filled(i, j);
    }
  }
  return entries;
}

TEST(ExactFactor, ItsTriangleIsLapacksInTheSameOrder) {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    const Dense dense = random_matrix(seed);
    const TriangularFactor triangle = detail::exact_triangle(exact(nonzeros_of(dense)));
    const Dense ordered(dense.rows, dense.rows, [&](Index i, Index j) {
      return dense(triangle.order[i], triangle.order[j]);
    });
    EXPECT_LT(relative_difference(Dense(triangle.lower), cholesky(ordered)), 1e-13) << seed;
  }
}

TEST(ExactFactor, OnRandomGraphsCountsAndSolvesAsPlainEliminationDoes) {
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    SCOPED_TRACE(seed);
    const Dense dense = random_matrix(seed);
    const SparseMatrix matrix = nonzeros_of(dense);
    const detail::QuotientGraph quotient = detail::quotient_graph(matrix);
    const Dense b = normal_vectors(matrix.rows, 2);
    for (const FillMethod method : {FillMethod::minimum_degree, FillMethod::nested_dissection}) {
      const detail::FillOrder order = detail::fill_order(quotient, method);
      std::vector<Index> rows;
      for (const Index vertex : order.vertex) {
        rows.insert(rows.end(), quotient.member.begin() + quotient.first_member[vertex],
                    quotient.member.begin() + quotient.first_member[vertex + 1]);
      }
      ASSERT_THAT(rows, testing::WhenSorted(testing::Eq(detail::consecutive(0, matrix.rows))));
      EXPECT_EQ(order.counts.entries, entries_in_order(dense, rows));
      const detail::ExactFactor factor = detail::exact_factor(
          std::make_shared<detail::FrontTree>(detail::make_fronts(quotient, order)), matrix,
          std::vector<bool>(matrix.rows));
      Dense x = b;
      detail::exact_solve(factor, x, x);
      EXPECT_LT(relative_difference(x, solve(dense, b)), 1e-12);
      EXPECT_NEAR(detail::log_determinant(factor), logdet(dense), 1e-9);
    }
  }
}

TEST(ExactFactor, AgreesWithLapackOnLargeFrontsInEveryInstructionSet) {
  const Dense root = normal_vectors(610, 800);
  for (const Dense& dense :
       {Dense(model_problems::elasticity_problem({8, 100.0, 1}).matrix), root * transposed(root)}) {
    const Dense b = normal_vectors(dense.rows, 17);
    const Dense expected = solve(dense, b);
    const double determinant = logdet(dense);
    for_each_instruction_set([&] {
      const StiffnessFactor factor = exact(nonzeros_of(dense));
      EXPECT_LT(relative_difference(preconditioned(factor, b), expected), 1e-10);
      EXPECT_NEAR(factor.log_determinant(), determinant, 1e-8);
    });
  }
}

TEST(ExactFactor, HasTheSameBitsAtAnyThreadCount) {
  for (const SparseMatrix& matrix : {model_problems::diffusion_problem(2, {150, 1e4, 0}).matrix,
                                     model_problems::elasticity_problem({13, 1e4, 0}).matrix}) {
    const Dense b = normal_vectors(matrix.rows, 9);
    std::optional<Dense> first;
    for_each_thread_count([&] {
      const Dense x = preconditioned(exact(matrix), b);
      if (!first) first = x;
      EXPECT_TRUE(x.values == first->values);
    });
    EXPECT_LT(relative_difference(times(matrix, first.value_or(b)), b), 1e-9);
  }
}

TEST(ExactFactor, DissectsASolidAndLeavesTheCallersRandomNumbersAlone) {
  EXPECT_EQ(exact(model_problems::diffusion_problem(2, {60, 1.0, 0}).matrix).report().ordering,
            "amd");
  const SparseMatrix solid = model_problems::elasticity_problem({16, 1.0, 0}).matrix;
  std::srand(7);
  const int expected = std::rand();
  std::srand(7);
  EXPECT_EQ(exact(solid).report().ordering, "metis");
  EXPECT_EQ(std::rand(), expected);
}

TEST(ExactFactor, RefactorsNewValuesOnAnAnalysisWithoutAny) {
  SparseMatrix pattern = model_problems::diffusion_problem(2, {20, 1.0, 0}).matrix;
  pattern.value.clear();
  const StiffnessAnalysis analysis(pattern, {}, by(StiffnessMethod::exact));
  const Dense b = normal_vectors(400, 1);
  for (const std::uint64_t seed : {1, 2}) {
    const SparseMatrix matrix = model_problems::diffusion_problem(2, {20, 1e4, seed}).matrix;
    EXPECT_LT(
        relative_difference(preconditioned(analysis.factorize(matrix), b), solve(Dense(matrix), b)),
        1e-11);
  }
}

TEST(ExactFactor, TakesAPatternWithZerosOnOneSideOnly) {
  // Rows 0 and 1 are alike and list no other, but row 3 stores a zero in column 0.
  const SparseMatrix matrix{
      4, 4, {0, 2, 4, 6, 9}, {0, 1, 0, 1, 2, 3, 0, 2, 3}, {2, -1, -1, 2, 2, -1, 0, -1, 2}};
  const Dense ones(4, 1, [](Index, Index) { return 1.0; });
  EXPECT_LT(relative_difference(preconditioned(exact(matrix), ones), ones), 1e-15);
}

TEST(ExactFactor, SolvesAFloatingBodyOnlyUnderBalancedLoads) {
  const SparseMatrix body = steel_plate(5, 3, 0.5, /*clamped=*/false).matrix;
  const StiffnessFactor factor = exact(body);
  EXPECT_THAT(factor.report().notes, has_note("6 of its pivots are zero"));
  EXPECT_EQ(factor.log_determinant(), -std::numeric_limits<double>::infinity());
  const Dense b = times(body, normal_vectors(body.rows, 2));
  Dense x = b;
  factor.solve(b, x);
  EXPECT_LT(relative_difference(times(body, x), b), 1e-10);

  // Loads with seven digits leave less than the tolerance only if the rest is spread evenly.
  const Dense rounded(b.rows, 2, [&](Index i, Index v) { return static_cast<float>(b(i, v)); });
  factor.solve(rounded, x, {1e-8, 1000, true});
  EXPECT_LT(relative_difference(times(body, x), rounded), 1e-8);
  EXPECT_THAT([&] { factor.solve(normal_vectors(body.rows, 2), x); },
              throws_with<NumericalError>("singular and inconsistent"));
}

TEST(ExactFactor, TellsAStiffInclusionFromASingularMatrix) {
  const SparseMatrix grid = free_grid(30);
  const auto is_inside = [](Index i) {
    return std::abs(i % 30 - 15) < 6 && std::abs(i / 30 - 15) < 6;
  };
  Dense dense(edited(grid, [&](Index i, Index j, double& value) {
    value *= i == j ? 0.0 : is_inside(i) && is_inside(j) ? 0x1p36 : 1.0;
  }));
  const Dense sums = dense * Dense(900, 1, [](Index, Index) { return 1.0; });
  for (Index i = 0; i < 900; ++i) dense(i, i) = (i < 30 ? 1.0 : 0.0) - sums(i);
  // The solution is one throughout, and every product is exact.
  const Dense b(900, 1, [](Index i, Index) { return i < 30 ? 1.0 : 0.0; });
  const Solution solution = solved_by(StiffnessMethod::exact, nonzeros_of(dense), b);
  EXPECT_THAT(solution.factor.notes, testing::IsEmpty());
  EXPECT_THAT(solution.x.values, testing::Each(testing::DoubleNear(1.0, 1e-7)));
}

TEST(ExactFactor, RefusesAnIndefiniteMatrixWithARow) {
  for (const double shift : {1e-3, 0.5}) {
    const SparseMatrix matrix = edited(
        free_grid(25), [&](Index i, Index j, double& value) { value -= i == j ? shift : 0.0; });
    EXPECT_THAT(
        [&] { exact(matrix); },
        throws_with<NumericalError>("indefinite, not positive definite: a vector centred on row"));
  }
}

}  // namespace
}  // namespace fadeout::test
