// Numerical homogenization. With a few basis functions as the columns of P, the coarse model of A x
// = b is the Galerkin approximation
//
//   x = P (P^T A P)^-1 P^T b,
//
// after the values of the Dirichlet rows have been moved to the right-hand side. Whatever P is,
// this x is the nearest to A^-1 b in energy among the combinations of its columns. P holds the
// pre-wavelets of one level (transform.hpp), or comes from the reverse factor (factor_basis.hpp).
// Gamblets stay a product of interpolations, since the columns of P are wide.

#include <fadeout/core/detail/assertions.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/quiet_arithmetic.hpp>
#include <fadeout/gamblets/homogenization.hpp>

#include <fmt/core.h>

#include <utility>

#include "factor_basis.hpp"
#include "transform.hpp"

namespace fadeout {
namespace detail {

struct CoarseModelState {
  System system;
  /// The basis is their product, from the finest to the coarsest.
  std::vector<SparseMatrix> interpolations;
  std::vector<SparseMatrix> restrictions;
  SparseMatrix matrix;
  std::optional<StiffnessFactor> factor;

  CoarseModelState(SparseMatrix given, ConstMatrixRef coordinates, Index size,
                   const HomogenizationOptions& options)
      : system(std::move(given), coordinates, options.gamblets.unknowns_per_node) {
    if (size < 1 || size > system.size()) {
      throw InputError(
          fmt::format("the coarse model is to have {} basis functions, but the matrix has {} "
                      "unknowns; ask for at least 1, and no more than those",
                      size, system.size()));
    }
    system.deriving([&] {
      if (options.source == CoarseSource::gamblets) {
        take_gamblets(size, options.gamblets);
      } else {
        interpolations.push_back(factor_basis(system, size, options.gamblets.radius));
        matrix = galerkin_product(system.symmetric(), interpolations[0]);
      }
      for (const SparseMatrix& step : interpolations) restrictions.push_back(transposed(step));
      factorize();
    });
  }

  void take_gamblets(Index size, const GambletOptions& options) {
    Transform transform = gamblet_transform(system, options, size,
                                            [](const Transform&, Index, const SparseMatrix&) {});
    for (Index k = transform.finest(); k > transform.coarsest; --k)
      interpolations.push_back(std::move(transform.levels[k].interpolation));
    matrix = std::move(transform.levels[transform.coarsest].stiffness);
  }

  /// The matrix is wide enough to be its own pattern. It is made exactly symmetric first.
  void factorize() {
    const SparseMatrix mirrored = transposed(matrix);
    FADEOUT_ASSERT(matrix.rows == matrix.columns);
    matrix = build_rows(matrix.rows, matrix.rows, [&](Index row, RowAccumulator& sum) {
      sum.add_row(0.5, matrix, row);
      sum.add_row(0.5, mirrored, row);
    });
    StiffnessOptions options;
    options.unknowns_per_node = 1;
    factor = factorize_stiffness(matrix, {}, options);
  }
};

}  // namespace detail

CoarseModel::CoarseModel(SparseMatrix matrix, ConstMatrixRef coordinates, Index size,
                         const HomogenizationOptions& options) {
  const detail::QuietArithmetic quiet;
  detail::validate_gamblets(options.gamblets);
  state_ = std::make_shared<const detail::CoarseModelState>(std::move(matrix), coordinates, size,
                                                            options);
}

const SparseMatrix& CoarseModel::matrix() const { return state_->matrix; }

SparseMatrix CoarseModel::basis() const {
  SparseMatrix columns = detail::sparse_identity(matrix().rows);
  for (auto step = state_->interpolations.rbegin(); step != state_->interpolations.rend(); ++step)
    columns = detail::product(*step, columns);
  return columns;
}

SolveReport CoarseModel::solve(ConstMatrixRef b, MatrixRef x, const SolveOptions& options) const {
  const detail::QuietArithmetic quiet;
  const detail::System& system = state_->system;
  detail::check_operands(system.size(), b, x);
  DenseMatrix<double> storage(matrix().rows, b.columns());
  const MatrixRef coarse = storage;
  for (Index v = 0; v < b.columns(); ++v) {
    detail::Vector load = detail::column_of(b, v);
    load = system.residual_of(load, system.boundary_values(load));
    for (const SparseMatrix& step : state_->restrictions) load = detail::product(step, load);
    detail::copy(load, coarse.column_range(v, 1));
  }
  SolveReport report = state_->factor->solve(coarse, coarse, options);
  for (Index v = 0; v < b.columns(); ++v) {
    detail::Vector column = detail::column_of(coarse, v);
    for (auto step = state_->interpolations.rbegin(); step != state_->interpolations.rend(); ++step)
      column = detail::product(*step, column);
    detail::add_scaled(column, 1.0, system.boundary_values(detail::column_of(b, v)));
    detail::copy(column, x.column_range(v, 1));
  }
  return report;
}

}  // namespace fadeout
