#include <fadeout/cholmod/cholmod.hpp>
#include <fadeout/io/matrix_market.hpp>
#include <fadeout/model_problems/model_problems.hpp>
#include <fadeout/solver/stiffness.hpp>

#include <gmock/gmock.h>

#include <cstdlib>
#include <filesystem>
#include <limits>

#include "support/dense.hpp"
#include "support/meshes.hpp"
#include "support/samples.hpp"

namespace fadeout::test {
namespace {

using cholmod::Ordering;

SparseMatrix diffusion(Index side) {
  return model_problems::diffusion_problem(2, {side, 1e4, 3}).matrix;
}

/// Every entry of a square matrix, given row after row.
SparseMatrix full(Index size, const std::vector<double>& values) {
  SparseMatrix matrix{size, size, {0}, {}, values};
  for (Index k = 0; k < size * size; ++k) matrix.column.push_back(k % size);
  for (Index row = 1; row <= size; ++row) matrix.row_start.push_back(row * size);
  return matrix;
}

template <class Factor>
Dense solved(const Factor& factor, Dense b, const SolveOptions& options = {}) {
  EXPECT_LE(factor.solve(b, b, options).residual, options.tolerance);
  return b;
}

TEST(Cholmod, AgreesWithLapackInEveryOrdering) {
  for (const SparseMatrix& matrix :
       {diffusion(1), diffusion(17), model_problems::elasticity_problem({4, 1e2, 1}).matrix}) {
    const Dense b = normal_vectors(matrix.rows, 3);
    const Dense truth = solve(Dense(matrix), b);
    for (const Ordering ordering : {Ordering::automatic, Ordering::amd, Ordering::metis}) {
      const cholmod::Factor factor = cholmod::factorize(matrix, {ordering, false});
      EXPECT_LT(relative_difference(solved(factor, b, {1e-9, 1, false}), truth), 1e-10);
    }
  }
}

/// Its supernodes are large enough for a threaded BLAS to divide them.
TEST(Cholmod, FactorsASolidWhereverTheThreadsGo) {
  const SparseMatrix matrix = model_problems::diffusion_problem(3, {18, 1e2, 1}).matrix;
  const Dense truth = normal_vectors(matrix.rows, 2);
  for (const bool openmp : {false, true}) {
    const cholmod::Factor factor = cholmod::factorize(matrix, {Ordering::automatic, openmp});
    EXPECT_LT(relative_difference(solved(factor, times(matrix, truth)), truth), 1e-10);
  }
}

TEST(Cholmod, ReportsItsOrderingEntriesAndMemory) {
  const cholmod::Report chain =
      cholmod::factorize(model_problems::diffusion_problem(1, {100, 10.0, 0}).matrix).report();
  EXPECT_EQ(chain.ordering, "amd");
  EXPECT_EQ(chain.nnz, 199);
  EXPECT_GT(chain.bytes, 8 * chain.nnz);
  EXPECT_EQ(cholmod::factorize(diffusion(9), {Ordering::metis, true}).report().ordering, "metis");
}

TEST(Cholmod, RefactorsNewValuesButNoOtherPattern) {
  SparseMatrix matrix = diffusion(8);
  const cholmod::Analysis analysis({matrix.rows, matrix.rows, matrix.row_start, matrix.column, {}});
  const cholmod::Factor first = analysis.factorize(matrix);
  const SparseMatrix other = model_problems::diffusion_problem(2, {8, 10.0, 4}).matrix;
  const cholmod::Factor second = analysis.factorize(other);
  const Dense b = normal_vectors(matrix.rows, 1);
  EXPECT_LT(relative_difference(solved(first, b), solve(Dense(matrix), b)), 1e-10);
  EXPECT_LT(relative_difference(solved(second, b), solve(Dense(other), b)), 1e-10);
  matrix.column[1] = 30;
  EXPECT_THAT([&] { analysis.factorize(matrix); }, throws_with<InputError>("pattern"));
}

TEST(Cholmod, SumsRepeatsInAnyOrder) {
  const SparseMatrix matrix{2, 2, {0, 3, 6}, {1, 0, 0, 0, 1, 0}, {-1, 1, 2, -0.5, 2, -0.5}};
  std::vector<double> x = {1, 3};
  cholmod::factorize(matrix).solve(x, x);
  EXPECT_THAT(x, testing::Pointwise(testing::DoubleNear(1e-14), {1.0, 2.0}));
}

TEST(Cholmod, HonoursDirichletRowsWhoseColumnsAreNotZero) {
  const SparseMatrix stored_zeros = full(4, {1, 0, 0, 0, -1, 2, -1, 0, 0, -1, 2, -1, 0, 0, 0, 2});
  const SparseMatrix bare{
      4, 4, {0, 1, 4, 7, 8}, {0, 0, 1, 2, 1, 2, 3, 3}, {1, -1, 2, -1, -1, 2, -1, 2}};
  for (const SparseMatrix& matrix : {stored_zeros, bare}) {
    std::vector<double> x = {1, 0, 0, 8};
    cholmod::factorize(matrix).solve(x, x, {1e-8, 1, false});
    EXPECT_THAT(x, testing::Pointwise(testing::DoubleNear(1e-14), {1.0, 2.0, 3.0, 4.0}));
  }
}

TEST(Cholmod, NamesTheRowOfAFailedPivotInTheCallersNumbering) {
  // The hub of a star is eliminated last, and only its pivot fails.
  const SparseMatrix star{
      4, 4, {0, 4, 6, 8, 10}, {0, 1, 2, 3, 0, 1, 0, 2, 0, 3}, {2.5, 1, 1, 1, 1, 1, 1, 1, 1, 1}};
  EXPECT_THAT([&] { cholmod::factorize(star); }, throws_with<NumericalError>("pivot in row 0 "));
}

TEST(Cholmod, RefusesBadMatricesAndAnUnmetTolerance) {
  constexpr double nan = std::numeric_limits<double>::quiet_NaN();
  const SparseMatrix wide{1, 2, {0, 1}, {0}, {1}};
  const SparseMatrix unsymmetric = full(2, {2, 1, -1, 2});
  const SparseMatrix with_nan = full(2, {2, 1, 1, nan});
  EXPECT_THAT([&] { cholmod::factorize(wide); }, throws_with<InputError>("square"));
  EXPECT_THAT([&] { cholmod::factorize(unsymmetric); }, throws_with<InputError>("not symmetric"));
  EXPECT_THAT([&] { cholmod::factorize(with_nan); }, throws_with<InputError>("row 1"));

  const Dense b = normal_vectors(64, 1);
  Dense x = b;
  const SolveOptions beyond_rounding{1e-30, 1000, true};
  EXPECT_THAT([&] { cholmod::factorize(diffusion(8)).solve(b, x, beyond_rounding); },
              throws_with<NumericalError>("did not converge"));
  EXPECT_EQ(x.values, b.values);
}

/// Holds Fadeout to CHOLMOD on a finite-element matrix that was assembled elsewhere.
void expect_agreement(const std::string& name, Index unknowns_per_node, int most_iterations) {
  const char* const folder = std::getenv("FADEOUT_DATA_DIR");
  const std::string stem =
      std::string(folder ? folder : FADEOUT_DEFAULT_DATA_DIR) + "/stiffness/" + name;
  if (!std::filesystem::exists(stem + ".mtx")) {
    GTEST_SKIP() << "there is no " << stem << ".mtx; set FADEOUT_DATA_DIR";
  }
  const SparseMatrix matrix = io::read_matrix_market(stem + ".mtx");
  const io::Table table = io::read_table(stem + "-points.csv");
  const Dense points(table.rows(), table.columns(),
                     [&](Index row, Index axis) { return table.numbers(axis)[row]; });
  const Dense b = normal_vectors(matrix.rows, 3);
  const Dense truth = solved(cholmod::factorize(matrix), b);
  EXPECT_LT(relative_difference(truth, solve(Dense(matrix), b)), 1e-10);
  const ConstMatrixRef given = points;
  StiffnessOptions options;
  options.method = StiffnessMethod::geometric;
  for (const ConstMatrixRef coordinates : {given, ConstMatrixRef()}) {
    SCOPED_TRACE(coordinates.rows() > 0 ? "with coordinates" : "without coordinates");
    const StiffnessFactor factor = factorize_stiffness(matrix, coordinates, options);
    EXPECT_EQ(factor.report().unknowns_per_node, unknowns_per_node);
    EXPECT_LT(relative_difference(solved(factor, b, {1e-10, most_iterations, true}), truth), 1e-8);
  }
}

TEST(FadeoutAgainstCholmod, AgreesOnAnUnstructuredMesh) { expect_agreement("airfoil", 1, 20); }

TEST(FadeoutAgainstCholmod, AgreesOnAnElasticBar) { expect_agreement("bar", 3, 40); }

}  // namespace
}  // namespace fadeout::test
