// Every matrix in the folder that FADEOUT_PROBLEMS_DIR names, against CHOLMOD's solution.

#include <fadeout/cholmod/cholmod.hpp>
#include <fadeout/io/matrix_market.hpp>
#include <fadeout/solver/detail/distributed_stiffness.hpp>
#include <fadeout/stiffness/detail/refinement/residual.hpp>

#include <gmock/gmock.h>

#include <cmath>
#include <cstdlib>
#include <filesystem>

#include "support/meshes.hpp"
#include "support/samples.hpp"

namespace fadeout::test {
namespace {

Dense read_columns(const std::filesystem::path& path) {
  if (!std::filesystem::exists(path)) return {0, 0};
  const io::Table table = io::read_table_or_matrix(path);
  return {table.rows(), table.columns(), [&](Index row, Index v) { return table.numbers(v)[row]; }};
}

/// CHOLMOD's x, corrected until it is good to far more digits than any that it is compared with.
Dense reference_solution(const SparseMatrix& matrix, const Dense& b) {
  const cholmod::Factor factor = cholmod::factorize(matrix);
  Dense x(b.rows, 1);
  Dense step = b;
  for (int round = 0; round < 3; ++round) {
    detail::residual(matrix, b, x, step);
    factor.solve(step, step, {0.5, 1, false});
    for (Index row = 0; row < b.rows; ++row) x(row) += step(row);
  }
  return x;
}

/// The hardest guesses have a small residual, and an error along the vectors of least energy.
void expect_honesty_from_guesses(const SparseMatrix& matrix, const Dense& b, const Dense& truth) {
  const Dense smooth =
      reference_solution(matrix, reference_solution(matrix, normal_vectors(b.rows, 1, 7)));
  const auto norm = [](const Dense& x) { return std::sqrt((transposed(x) * x)(0)); };
  for (const StiffnessMethod method : {StiffnessMethod::automatic, StiffnessMethod::algebraic}) {
    StiffnessOptions options;
    options.method = method;
    const StiffnessFactor factor = factorize_stiffness(matrix, {}, options);
    for (const double share : {1e-7, 1e-5, 1e-2}) {
      SCOPED_TRACE(testing::Message() << to_string(method) << " from a guess within " << share);
      const double scale = share * norm(truth) / norm(smooth);
      Dense x(b.rows, 1, [&](Index row, Index /*v*/) { return truth(row) + scale * smooth(row); });
      const detail::SolveOutcome outcome = detail::solve_on_terms(factor, b, x, {}, {x, true});
      if (method == StiffnessMethod::automatic) {
        EXPECT_EQ(outcome.miss, "");
      }
      if (outcome.miss.empty()) {
        EXPECT_LT(relative_difference(x, truth), 2 * outcome.report.error + 1e-14);
      }
    }
  }
}

void expect_cholmods_solution(const std::string& stem) {
  const SparseMatrix matrix = io::read_matrix_market(stem + ".mtx");
  const Dense points = read_columns(stem + "-points.csv");
  const Dense given = read_columns(stem + "-rhs.mtx");
  const Dense b = given.rows > 0 ? given : normal_vectors(matrix.rows, 1);
  const Dense truth = reference_solution(matrix, b);
  const auto check = [&](ConstMatrixRef coordinates, StiffnessMethod method) {
    SCOPED_TRACE(testing::Message()
                 << stem << ", " << to_string(method) << ", " << coordinates.rows() << " points");
    StiffnessOptions options;
    options.method = method;
    Dense x = b;
    const SolveReport report = factorize_stiffness(matrix, coordinates, options).solve(b, x);
    EXPECT_LT(relative_difference(x, truth), 1e-7);
    EXPECT_LT(relative_difference(x, truth), 2 * report.error + 1e-14);
  };
  check({}, StiffnessMethod::automatic);
  check(points, StiffnessMethod::automatic);
  check({}, StiffnessMethod::exact);
  SCOPED_TRACE(stem);
  expect_honesty_from_guesses(matrix, b, truth);
  for (const char* name : {"tri-p3", "tet-p1", "tet-p2", "boundary-layer", "roller", "bracket"}) {
    if (std::filesystem::path(stem).filename() != name) continue;
    check({}, StiffnessMethod::geometric);
    check(points, StiffnessMethod::geometric);
  }
}

class UsersMatrices : public testing::TestWithParam<const char*> {};

TEST_P(UsersMatrices, GetCholmodsSolutionAndAnHonestEstimate) {
  const char* const folder = std::getenv("FADEOUT_PROBLEMS_DIR");
  if (folder == nullptr) GTEST_SKIP() << "set FADEOUT_PROBLEMS_DIR, as ./run test does";
  int count = 0;
  for (const auto& file :
       std::filesystem::directory_iterator(std::filesystem::path(folder) / GetParam())) {
    std::filesystem::path path = file.path();
    if (path.extension() != ".mtx" || path.stem().string().find("-rhs") != std::string::npos)
      continue;
    expect_cholmods_solution(path.replace_extension());
    ++count;
  }
  EXPECT_GT(count, 0);
}

INSTANTIATE_TEST_SUITE_P(, UsersMatrices, testing::Values("problems", "collection"));

}  // namespace
}  // namespace fadeout::test
