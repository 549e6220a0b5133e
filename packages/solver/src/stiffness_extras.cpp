#include <fadeout/core/detail/access.hpp>
#include <fadeout/core/detail/algebra/sparse_algebra.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/quiet_arithmetic.hpp>
#include <fadeout/solver/detail/stiffness_extras.hpp>
#include <fadeout/stiffness/detail/choice/choice.hpp>

#include <fmt/core.h>

namespace fadeout::detail {
namespace {

std::shared_ptr<const ExactSolver> regular_exact_solver(const StiffnessFactor& factor,
                                                        std::string_view wanted) {
  const StiffnessFactorState& state = Access::state(factor);
  const StiffnessSystem& system = state.system();
  FADEOUT_ASSERT(!system.places.subdomain);
  if (const std::optional<Index> row = system.one_sided_row) {
    throw InputError(fmt::format("{} needs a symmetric matrix, but row {} is only a diagonal entry "
                                 "and its column is not; clear that column",
                                 wanted, *row),
                     {*row});
  }
  std::shared_ptr<const ExactSolver> solver = state.exact_for(wanted);
  if (solver->is_singular || !system.empty_rows.empty()) {
    throw NumericalError(
        fmt::format("{} needs a regular matrix, and this one is singular; fix an unknown, or add "
                    "to the diagonal",
                    wanted));
  }
  return solver;
}

}  // namespace

TriangularFactor exact_triangle(const StiffnessFactor& factor) {
  const std::shared_ptr<const ExactSolver> solver = regular_exact_solver(factor, "the triangle");
  const HostArray<Index>& order = solver->factor.tree->row_of_position;
  return {lower_triangle(solver->factor), {order.data(), order.data() + length(order)}};
}

void solve_with_exact_transpose(const StiffnessFactor& factor, MatrixRef vectors) {
  const QuietArithmetic quiet;
  check_operands(factor.size(), vectors, vectors);
  exact_sweeps(regular_exact_solver(factor, "a draw")->factor, {SweepDirection::backward}, vectors,
               vectors);
}

void multiply_with_matrix(const StiffnessFactor& factor, ConstMatrixRef x, MatrixRef y) {
  const QuietArithmetic quiet;
  check_operands(factor.size(), x, y);
  const StiffnessSystem& system = Access::state(factor).system();
  std::vector<double> column(x.rows());
  for (Index v = 0; v < x.columns(); ++v) {
    copy(x.column_range(v, 1), column);
    const std::vector<double> image = product(system.matrix(), column);
    copy(image, y.column_range(v, 1));
    // The system has given these a diagonal entry.
    for (const Index row : system.empty_rows) y(row, v) = 0.0;
  }
}

}  // namespace fadeout::detail
