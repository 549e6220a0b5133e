// The residual r = b - A x, as accurate as if it were summed in twice the precision and then
// rounded (Ogita, Rump and Oishi 2005). Rounding x itself can still change row i of it by
//
//   epsilon / 2 * sum over j of |A(i, j) x(j)|,
//
// and the norm of those bounds is returned with it. Norms are summed over fixed parts of the rows,
// so they are the same at any thread count.

#include <fadeout/core/detail/assertions.hpp>
#include <fadeout/core/detail/quiet_arithmetic.hpp>
#include <fadeout/core/detail/simd/parallel_simd.hpp>
#include <fadeout/stiffness/detail/refinement/residual.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace fadeout::detail {
namespace {

/// A plain sum of squares within this range has not overflowed, and has lost nothing that matters
/// to underflow. Outside it the terms are scaled, which takes two more passes.
constexpr double least_plain_squares = 1e-280;
constexpr double most_plain_squares = 1e280;

/// A sum of squares that neither overflows nor underflows, as `sum` times the square of `scale`.
struct Squares {
  double scale = 0.0;
  double sum = 0.0;

  template <class Term>
  static Squares of(Index first, Index last, const Term& term) {
    Squares result{1.0, 0.0};
    for (Index k = first; k < last; ++k) result.sum += term(k) * term(k);
    if (result.sum > least_plain_squares && result.sum < most_plain_squares) return result;
    if (std::isnan(result.sum)) return result;
    result = {};
    for (Index k = first; k < last; ++k) result.scale = std::max(result.scale, std::fabs(term(k)));
    for (Index k = first; k < last && result.scale > 0.0; ++k)
      result.sum += (term(k) / result.scale) * (term(k) / result.scale);
    return result;
  }

  double norm() const { return scale * std::sqrt(sum); }
};

/// `part_norm(first, last, column)` gives the norm of some rows.
template <class PartNorm>
std::vector<double> norms_by_parts(const char* label, Index rows, Index columns,
                                   const PartNorm& part_norm) {
  const Index parts = groups_of(rows_in_part, rows);
  std::vector<double> of_part(Offset{parts} * columns);
  for_each_part(label, rows, [&](Index first, Index last) {
    for (Index v = 0; v < columns; ++v)
      of_part[Offset{v} * parts + first / rows_in_part] = part_norm(first, last, v);
  });
  std::vector<double> norms(columns);
  for (Offset v = 0; v < columns; ++v)
    norms[v] = Squares::of(0, parts, [&](Index part) { return of_part[v * parts + part]; }).norm();
  return norms;
}

/// Returns b less the row's product, and sets `size` to the sum of the terms' magnitudes. Each
/// product and each sum is split into its rounded value and its exact error.
inline double row_residual(const SparseMatrix& matrix, Index row, double b, ConstMatrixRef x,
                           double& size) {
  double sum = b;
  double error = 0.0;
  double magnitude = 0.0;
  for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
    const double a = -matrix.value[k];
    const double factor = x(matrix.column[k]);
    // Written so, the compiler cannot fuse the product into the sum.
    const double product = std::fma(a, factor, 0.0);
    const double next = sum + product;
    const double added = next - sum;
    error += ((sum - (next - added)) + (product - added)) + std::fma(a, factor, -product);
    sum = next;
    magnitude += std::fabs(product);
  }
  size = magnitude;
  return sum + error;
}

}  // namespace

std::vector<double> residual(const SparseMatrix& matrix, ConstMatrixRef b, ConstMatrixRef x,
                             MatrixRef r) {
  FADEOUT_ASSERT(r.rows() <= matrix.rows && r.rows() <= b.rows());
  FADEOUT_ASSERT(r.columns() == b.columns() && r.columns() == x.columns());
  return norms_by_parts(
      "fadeout::residual", r.rows(), r.columns(), [&](Index first, Index last, Index v) {
        double sizes[rows_in_part];
        FADEOUT_ASSERT(last - first <= rows_in_part);
        // For the processor's fused multiply-add.
        with_packs([&](auto /*kind*/) {
          const ConstMatrixRef column = x.column_range(v, 1);
          for (Index row = first; row < last; ++row)
            r(row, v) = row_residual(matrix, row, b(row, v), column, sizes[row - first]);
        });
        return std::numeric_limits<double>::epsilon() / 2 *
               Squares::of(0, last - first, [&](Index k) { return sizes[k]; }).norm();
      });
}

std::vector<double> column_norms(ConstMatrixRef x) {
  return norms_by_parts("fadeout::norms", x.rows(), x.columns(),
                        [&](Index first, Index last, Index v) {
                          return Squares::of(first, last, [&](Index k) { return x(k, v); }).norm();
                        });
}

std::vector<double> column_norms(ConstMatrixRef x, const std::vector<double>& weights) {
  FADEOUT_ASSERT(static_cast<Index>(weights.size()) >= x.rows());
  return norms_by_parts(
      "fadeout::norms", x.rows(), x.columns(), [&](Index first, Index last, Index v) {
        return Squares::of(first, last, [&](Index k) { return weights[k] * x(k, v); }).norm();
      });
}

double worst_ratio(const std::vector<double>& residuals, const std::vector<double>& norms) {
  FADEOUT_ASSERT(residuals.size() == norms.size());
  double worst = 0.0;
  for (std::size_t v = 0; v < norms.size(); ++v) {
    if (std::isnan(residuals[v])) return residuals[v];
    if (residuals[v] > 0.0) worst = std::max(worst, residuals[v] / norms[v]);
  }
  return worst;
}

double relative_residual(const SparseMatrix& matrix, ConstMatrixRef b, ConstMatrixRef x) {
  const QuietArithmetic quiet;
  std::vector<double> r(matrix.rows);
  std::vector<double> residuals;
  for (Index v = 0; v < b.columns(); ++v) {
    residual(matrix, b.column_range(v, 1), x.column_range(v, 1), r);
    residuals.push_back(column_norms(r)[0]);
  }
  return worst_ratio(residuals, column_norms(b));
}

}  // namespace fadeout::detail
