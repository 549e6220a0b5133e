// The algebraic factor's parallel loops, against plain ones and dense algebra.

#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/simd/instruction_set.hpp>
#include <fadeout/model_problems/model_problems.hpp>
#include <fadeout/solver/detail/distributed_stiffness.hpp>
#include <fadeout/stiffness/detail/algebraic/algebraic_factor.hpp>

#include <array>
#include <cmath>

#include "../comm/thread_transport.hpp"
#include "methods.hpp"
#include "support/host_only.hpp"

namespace fadeout::test {
namespace {

using detail::Step;

detail::AlgebraicFactor factor_with_caution(const SparseMatrix& matrix, ConstMatrixRef points,
                                            int caution) {
  PhaseTimes seconds;
  return detail::factor_algebraic(detail::make_system(matrix), {points, {}, {}, {}}, nullptr,
                                  {caution}, seconds);
}

Dense after(Step step, const detail::AlgebraicFactor& factor, Dense x) {
  detail::apply_steps(factor, {step}, x, x);
  return x;
}

/// The Laplacian's pattern on a square, with two coupled unknowns at each point.
SparseMatrix plane_pairs(Index side) {
  const Dense scalar(model_problems::diffusion_problem(2, {side, 100.0}).matrix);
  const Dense ones(2, 2, [](Index a, Index b) { return a == b ? 1.0 : -0.5; });
  return nonzeros_of(Dense(2 * scalar.rows, 2 * scalar.rows, [&](Index i, Index j) {
    return scalar(i / 2, j / 2) * ones(i % 2, j % 2);
  }));
}

std::array<Mesh, 3> one_of_each_block() {
  return {Mesh{model_problems::diffusion_problem(3, {8, 1e3}).matrix}, Mesh{plane_pairs(14)},
          steel_plate(4, 4, 1.0)};
}

TEST(AlgebraicParts, ProductsAndSweepsAgreeOnEveryInstructionSetAndWidth) {
  Index block = 0;
  for (const Mesh& mesh : one_of_each_block()) {
    const detail::AlgebraicFactor factor = factor_with_caution(mesh.matrix, mesh.points, 0);
    EXPECT_EQ(factor.pattern->nodes->block, ++block);
    // Eight columns go together, and the ninth alone.
    const Dense x = normal_vectors(mesh.matrix.rows, 9);
    const Dense solved = after(Step::solve, factor, x);
    const detail::InstructionSet before = detail::active_instruction_set();
    for (const auto set : detail::all_instruction_sets) {
      detail::use_instruction_set(set);
      Dense y(x.rows, x.columns);
      detail::for_each_block(
          factor.row_of_position(), x, y, [&](detail::Array<double>& in, Index width) {
            detail::Array<double> out =
                detail::filled(detail::ExecutionSpace{}, "y", detail::length(in), 0.0);
            factor.multiply(in, out, width);
            in = out;
          });
      EXPECT_LT(relative_difference(y, times(mesh.matrix, x)), 1e-14);
      EXPECT_LT(relative_difference(transposed(after(Step::solve_transpose, factor, x)) * x,
                                    transposed(x) * solved),
                1e-12);
    }
    detail::use_instruction_set(before);
  }
}

TEST(AlgebraicParts, EachPivotIsTheEnergyOfItsBasisFunction) {
  // That is what a Galerkin product means. A column of M^-1 is a basis function over its pivot's
  // root.
  for (const Mesh& mesh : one_of_each_block()) {
    const Index size = mesh.matrix.rows;
    const Dense identity(size, size, [](Index i, Index j) { return i == j ? 1.0 : 0.0; });
    for (const auto& [caution, tolerance] :
         {std::pair(detail::most_caution, 1e-3), std::pair(0, 0.5)}) {
      const Dense basis =
          after(Step::solve, factor_with_caution(mesh.matrix, mesh.points, caution), identity);
      const Dense energy = transposed(basis) * times(mesh.matrix, basis);
      double worst = 0.0;
      for (Index i = 0; i < size; ++i) worst = std::max(worst, std::fabs(energy(i, i) - 1.0));
      EXPECT_LT(worst, tolerance) << size << " rows, caution " << caution;
    }
  }
}

TEST(AlgebraicParts, RanksMakeACoupledFactorAndReuseIt) {
  FADEOUT_SKIP_ON_DEVICE();
  const model_problems::ModelProblem problem = model_problems::diffusion_problem(3, {18, 1e4, 5});
  const SparseMatrix& whole = problem.matrix;
  const Dense b = normal_vectors(whole.rows, 1);
  const Solution alone = solved_by(StiffnessMethod::algebraic, whole, b);
  constexpr int ranks = 3;
  Dense x(whole.rows, 1);
  std::array<int, ranks> steps{};
  on_ranks(ranks, [&](const detail::Communicator& comm) {
    const Index own = whole.rows / ranks;
    const Index first = comm.rank() * own;
    const Offset begin = whole.row_start[first];
    const Offset end = whole.row_start[first + own];
    SparseMatrix rows{own,
                      whole.rows,
                      {0},
                      {whole.column.begin() + begin, whole.column.begin() + end},
                      {whole.value.begin() + begin, whole.value.begin() + end}};
    for (Index row = 1; row <= own; ++row)
      rows.row_start.push_back(whole.row_start[first + row] - begin);
    const StiffnessAnalysis analysis = detail::analyze_stiffness({comm, own}, rows, {}, {});
    EXPECT_EQ(analysis.factorize(rows).report().method, StiffnessMethod::algebraic);
    const StiffnessFactor factor = analysis.factorize(rows);
    EXPECT_TRUE(factor.report().reused_pattern);
    steps[comm.rank()] = factor
                             .solve(ConstMatrixRef::column_major(&b.values[first], own, 1),
                                    MatrixRef::column_major(&x(first), own, 1))
                             .iterations;
  });
  EXPECT_LT(relative_difference(x, alone.x), 1e-6);
  EXPECT_THAT(steps, testing::Each(testing::Le(1.25 * alone.solve.iterations)));
}

}  // namespace
}  // namespace fadeout::test
