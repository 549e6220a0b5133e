// Solves and splits vectors by the levels of the gamblet transform (transform.hpp). The wavelets
// X(k) of different levels are orthogonal in energy, so
//
//   A^-1 b = sum over the levels k of X(k) B(k)^-1 X(k)^T b,  with B(k) = X(k)^T A X(k).
//
// The blocks B(k) are well conditioned, and each is solved by conjugate gradients (Owhadi, Scovel
// and Schäfer, "Statistical Numerical Approximation"). Localization makes the sum inexact, so by
// default it preconditions an outer iteration on A. A subband of x is the difference between its
// interpolants from two successive levels, so the subbands sum to x at any radius.

#include <fadeout/core/detail/assertions.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/phase.hpp>
#include <fadeout/core/detail/progress.hpp>
#include <fadeout/core/detail/quiet_arithmetic.hpp>
#include <fadeout/gamblets/gamblets.hpp>
#include <fadeout/stiffness/detail/matrix_checks.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "lanczos.hpp"
#include "transform.hpp"

namespace fadeout {
namespace detail {
namespace {

/// A block's preconditioner drops entries below this share of the geometric mean of their two
/// diagonal entries. A larger share makes its factor cheaper, and the block's iteration longer.
constexpr double negligible_block_entry = 0.003;
/// The diagonal grows by this share, so that rounding does not make the thinned block indefinite.
constexpr double block_diagonal_margin = 1e-10;
/// The least that is allowed. A block is well conditioned, so a wider factor has few steps to save.
constexpr double block_rho = 1.0;
/// Ends a block's iteration that does not converge. The outer iteration judges the result.
constexpr int most_subband_steps = 500;
/// A level need be solved no better than the localization lets the levels be told apart. A smaller
/// value costs inner steps, and a larger one outer steps.
constexpr double localized_subband_tolerance = 0.05;
/// Where one pass is to give the answer, each level is solved to this share of the tolerance, which
/// leaves room for their errors to add up.
constexpr double subband_share_of_tolerance = 0.01;

/// A preconditioner for a block: the factor of its larger entries. What is dropped goes to the
/// diagonal, so it stays positive definite.
StiffnessFactor block_preconditioner(const SparseMatrix& block, const PointSet& points) {
  FADEOUT_ASSERT(block.rows == block.columns && block.rows == points.size);
  Vector root(block.rows);
  for (Index row = 0; row < block.rows; ++row) {
    const auto first = block.column.begin() + block.row_start[row];
    const auto last = block.column.begin() + block.row_start[row + 1];
    const auto diagonal = std::lower_bound(first, last, row);
    root[row] = std::sqrt(block.value[diagonal - block.column.begin()]);
    if (!(root[row] > 0.0)) throw NumericalError("a wavelet has no positive energy");
  }
  // Only the lower triangle is judged, since the block is symmetric only to rounding.
  const SparseMatrix lower =
      build_rows(block.rows, block.rows, [&](Index row, RowAccumulator& sum) {
        double diagonal = root[row] * root[row];
        for (Offset k = block.row_start[row]; k < block.row_start[row + 1]; ++k) {
          const double share = std::fabs(block.value[k]) / (root[row] * root[block.column[k]]);
          if (share < negligible_block_entry) diagonal += share * root[row] * root[row];
          if (share >= negligible_block_entry && block.column[k] < row)
            sum.add(block.column[k], block.value[k]);
        }
        sum.add(row, 0.5 * diagonal * (1 + block_diagonal_margin));
      });
  const SparseMatrix upper = transposed(lower);
  StiffnessOptions options;
  options.rho = block_rho;
  options.compensation = 0.0;
  options.precision = Precision::single_precision;
  return factorize_stiffness(build_rows(block.rows, block.rows,
                                        [&](Index row, RowAccumulator& sum) {
                                          sum.add_row(1.0, lower, row);
                                          sum.add_row(1.0, upper, row);
                                        }),
                             points.ref(), options);
}

}  // namespace

struct GambletState {
  /// What a solve needs of a level beside the transform.
  struct Subband {
    SparseMatrix restriction;
    SparseMatrix wavelets;
    /// Empty where the level has no wavelet.
    std::optional<StiffnessFactor> factor;
  };

  PhaseTimes seconds;
  System system;
  Transform transform;
  std::vector<Subband> subbands;

  GambletState(SparseMatrix matrix, ConstMatrixRef coordinates, const GambletOptions& options)
      : system(timed(seconds, "order", [&] {
          return System(std::move(matrix), coordinates, options.unknowns_per_node);
        })) {
    const Phase phase(seconds, "transform");
    system.deriving([&] {
      transform = gamblet_transform(
          system, options, {}, [&](const Transform& so_far, Index k, const SparseMatrix& block) {
            subbands.resize(so_far.levels.size());
            const Details& details = so_far.levels[k].details;
            subbands[k].wavelets = transposed(details.values);
            if (block.rows > 0)
              subbands[k].factor = block_preconditioner(
                  block, select_points(so_far.cells.back().centre, details.unknown));
          });
    });
    for (Index k = 1; k <= transform.finest(); ++k)
      subbands[k].restriction = transposed(transform.levels[k].interpolation);
  }

  const Transform::Level& level(Index k) const {
    if (k >= 0 && k <= transform.finest()) return transform.levels[k];
    throw InputError(fmt::format("there is no level {}; they are 0 to {}", k, transform.finest()));
  }

  LinearMap block(Index k) const {
    return [this, k](const Vector& w) {
      return product(level(k).details.values,
                     product(level(k).stiffness, product(subbands[k].wavelets, w)));
    };
  }

  Vector expand(Index from, Vector coefficients) const {
    for (Index k = from + 1; k <= transform.finest(); ++k)
      coefficients = product(level(k).interpolation, coefficients);
    return coefficients;
  }

  /// The sum of the solutions in the levels up to k, for a load on that level.
  Vector solve_subbands(Index k, const Vector& load, double tolerance) const {
    FADEOUT_ASSERT(static_cast<Index>(load.size()) == level(k).stiffness.rows);
    const Subband& subband = subbands[k];
    const auto precondition = [&](Vector r) {
      subband.factor->precondition(r, r);
      return r;
    };
    Vector w;
    minimize(block(k), precondition, product(level(k).details.values, load), w, tolerance,
             most_subband_steps);
    Vector x = product(subband.wavelets, w);
    if (k > 0)
      add_scaled(x, 1.0,
                 product(level(k).interpolation,
                         solve_subbands(k - 1, product(subband.restriction, load), tolerance)));
    return x;
  }
};

}  // namespace detail

Gamblets::Gamblets(SparseMatrix matrix, ConstMatrixRef coordinates, const GambletOptions& options) {
  const detail::QuietArithmetic quiet;
  detail::validate_gamblets(options);
  state_ = std::make_shared<const detail::GambletState>(std::move(matrix), coordinates, options);
}

Index Gamblets::size() const { return state_->system.size(); }
Index Gamblets::levels() const { return state_->transform.finest() + 1; }
double Gamblets::radius() const { return state_->transform.radius; }
const PhaseTimes& Gamblets::seconds() const { return state_->seconds; }
Index Gamblets::pre_wavelet_count(Index level) const { return stiffness(level).rows; }
Index Gamblets::wavelet_count(Index level) const {
  return state_->level(level).details.values.rows;
}
const SparseMatrix& Gamblets::stiffness(Index level) const {
  return state_->level(level).stiffness;
}

const SparseMatrix& Gamblets::interpolation(Index level) const {
  if (level == 0)
    throw InputError(
        "level 0 is the coarsest, so nothing is interpolated to it; ask for level 1 or more");
  return state_->level(level).interpolation;
}

SparseMatrix Gamblets::measurements(Index level) const {
  SparseMatrix rows = detail::sparse_identity(pre_wavelet_count(level));
  for (Index k = level + 1; k < levels(); ++k)
    rows = detail::product(rows, state_->level(k).coarsening);
  return detail::transposed(rows);
}

SparseMatrix Gamblets::pre_wavelets(Index level) const {
  SparseMatrix columns = detail::sparse_identity(pre_wavelet_count(level));
  for (Index k = level + 1; k < levels(); ++k) columns = detail::product(interpolation(k), columns);
  return columns;
}

SparseMatrix Gamblets::wavelets(Index level) const {
  const SparseMatrix all = pre_wavelets(level);
  return detail::product(all, state_->subbands[level].wavelets);
}

SparseMatrix Gamblets::block(Index level) const {
  const SparseMatrix& matrix = stiffness(level);
  return detail::galerkin_product(matrix, state_->subbands[level].wavelets);
}

double Gamblets::condition(Index level) const {
  const detail::QuietArithmetic quiet;
  return detail::condition_number(state_->block(level), wavelet_count(level));
}

void Gamblets::expand(Index level, ConstMatrixRef coefficients, MatrixRef x) const {
  if (coefficients.rows() != pre_wavelet_count(level) || x.rows() != size() ||
      x.columns() != coefficients.columns()) {
    throw InputError(
        fmt::format("level {} takes {} coefficients to {} rows, but they are {} by {} and the "
                    "output {} by {}; make the sizes match",
                    level, pre_wavelet_count(level), size(), coefficients.rows(),
                    coefficients.columns(), x.rows(), x.columns()));
  }
  detail::require_finite(coefficients, "the coefficients");
  for (Index v = 0; v < x.columns(); ++v)
    detail::copy(state_->expand(level, detail::column_of(coefficients, v)), x.column_range(v, 1));
}

SolveReport Gamblets::solve(ConstMatrixRef b, MatrixRef x, const SolveOptions& options) const {
  const detail::QuietArithmetic quiet;
  const bool has_outer_steps = options.refine && !std::isinf(radius());
  const double inner = has_outer_steps ? detail::localized_subband_tolerance
                                       : detail::subband_share_of_tolerance * options.tolerance;
  int passes = 0;
  const auto pass = [&](const detail::Vector& r) {
    detail::report_progress("solve", static_cast<double>(passes) / options.max_iterations);
    ++passes;
    return state_->solve_subbands(levels() - 1, r, inner);
  };
  return state_->system.solve(pass, b, x, options);
}

DenseMatrix<double> Gamblets::split(ConstMatrixRef x) const {
  const detail::QuietArithmetic quiet;
  detail::require_memory("the subbands", sizeof(double) * 1.0 * size() * levels() * x.columns(),
                         "split fewer vectors at a time");
  DenseMatrix<double> bands(size(), levels() * x.columns());
  const MatrixRef columns = bands;
  detail::check_operands(size(), x, columns.column_range(0, x.columns()));
  for (Index v = 0; v < x.columns(); ++v) {
    detail::Vector measured = detail::column_of(x, v);
    for (Index k = levels() - 1; k >= 0; --k) {
      detail::Vector rest = measured;
      if (k > 0) {
        measured = detail::product(state_->level(k).coarsening, measured);
        detail::add_scaled(rest, -1.0, detail::product(interpolation(k), measured));
      }
      detail::copy(state_->expand(k, std::move(rest)), columns.column_range(v * levels() + k, 1));
    }
  }
  return bands;
}

}  // namespace fadeout
