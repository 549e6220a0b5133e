// Principal components of a kernel matrix Theta. In the maximin order the first k columns L of its
// Cholesky factor give an L L^T whose error is within a constant factor of the least that k columns
// can have (Schäfer, Sullivan and Owhadi 2021, section 2.4). The sparse components are those
// columns of the incomplete factor.
//
// They also start a subspace iteration for the eigenpairs. Each step makes its vectors V
// orthonormal, multiplies them by Theta, and rotates both by the eigenvectors of V^T Theta V. It
// ends when every wanted pair has a small |Theta v - lambda v| / lambda. The next vectors are
// (Theta - s I) V for the least nugget s, which changes no eigenvector and speeds the iteration.

#include <fadeout/cholesky/detail/ichol/covariance_ichol.hpp>
#include <fadeout/cholesky/detail/roots.hpp>
#include <fadeout/core/detail/assertions.hpp>
#include <fadeout/core/detail/progress.hpp>
#include <fadeout/core/detail/quiet_arithmetic.hpp>
#include <fadeout/covariance/detail/kernel_matrix_data.hpp>
#include <fadeout/hierarchical/fast_product.hpp>
#include <fadeout/solver/detail/sites.hpp>
#include <fadeout/statistics/pca.hpp>

#include "draws.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>

namespace fadeout {
namespace detail {
namespace {

/// A larger rho brings the sparse components nearer to the dense factor's, with longer columns.
constexpr double default_component_rho = 6.0;
/// Each level of the layout has about this many times the points of those before it.
constexpr double component_level_growth = 2.0;
/// Up to this many points the exact product is used, which saves setting up the fast one.
constexpr Index most_points_for_exact_product = 2000;
/// Up to this many points a fast product that does not interpolate is still cheap. Beyond, a factor
/// stands in for it, at the price of its error.
constexpr Index most_points_without_interpolation = 20000;
/// Well below the tolerance, which is relative to eigenvalues far smaller than the first.
constexpr double component_product_accuracy = 1e-7;
/// Beside a largest entry of one. More would spoil the start, and much less be lost in rounding.
constexpr double component_start_noise = 1e-6;
/// The relative residual at which the iteration ends. Each further digit costs more products.
constexpr double component_tolerance = 1e-4;
/// Eigenvalues that lie close together may never converge. After this many steps a note says so.
constexpr int most_component_iterations = 40;
/// Residuals are relative to at least this share of the first eigenvalue, since those of smaller
/// ones are mostly rounding.
constexpr double least_eigenvalue_share = 1e-10;
/// Each step gains the ratio of the first eigenvalue left out to the last one wanted, so the
/// iteration carries more vectors than are wanted. More take fewer steps, each of which costs more.
constexpr Offset vectors_per_component = 2;
constexpr Offset spare_component_vectors = 8;
/// The check of memory allows for this many copies of those vectors.
constexpr double component_work_copies = 5.0;

using Multiply = std::function<void(Matrix&)>;

void check_matrix_rank(const KernelMatrix& matrix, Index matrix_rank) {
  if (matrix_rank < 1 || matrix_rank > matrix.size()) {
    throw InputError(fmt::format("the rank is {}; it must lie between 1 and the {} points",
                                 matrix_rank, matrix.size()));
  }
}

Multiply product_for(const KernelMatrix& matrix, const FactorOptions& options,
                     std::vector<std::string>& notes) {
  const bool is_open = options.method == Method::automatic && !options.rho && !options.neighbors &&
                       !options.target_error && !options.interpolation_order;
  if (options.method == Method::dense ||
      (is_open && matrix.size() <= most_points_for_exact_product))
    return [matrix](Matrix& x) { matrix.multiply(x, x); };
  if (is_open) {
    const FastProduct fast(matrix, component_product_accuracy);
    if (fast.report().interpolates || matrix.size() <= most_points_without_interpolation)
      return [fast](Matrix& x) { fast.multiply(x, x); };
  }
  const Factor factor = factorize(matrix, options);
  notes = factor.report().notes;
  notes.push_back(fmt::format("the eigenpairs are those of the {} factor's approximation",
                              to_string(factor.report().method)));
  return [factor](Matrix& x) { factor.multiply(x, x); };
}

/// The sparse components with a little noise, which stands in for any that are zero.
Matrix starting_vectors(const SparseMatrix& sparse) {
  Matrix vectors = normal_draws(sparse.rows, 0, sparse.columns, /*seed=*/0, component_start_stream);
  const double largest = *std::max_element(sparse.value.begin(), sparse.value.end());
  for (Offset k = 0; k < Offset{sparse.rows} * sparse.columns; ++k)
    vectors.data()[k] *= component_start_noise;
  for (Index row = 0; row < sparse.rows && largest > 0.0; ++row) {
    for (Offset k = sparse.row_start[row]; k < sparse.row_start[row + 1]; ++k)
      vectors(row, sparse.column[k]) += sparse.value[k] / largest;
  }
  return vectors;
}

/// Rotates orthonormal vectors and their images to the Ritz vectors, and returns the values,
/// falling.
std::vector<double> rotate_to_ritz(Matrix& vectors, Matrix& images) {
  FADEOUT_ASSERT(images.rows() == vectors.rows() && images.columns() == vectors.columns());
  Matrix small(vectors.columns(), vectors.columns());
  add_product(small, -1.0, vectors, Op::adjoint, images);
  make_hermitian(small);
  std::vector<double> values = eigen_in_place(small);
  for (double& value : values) value = -value;
  vectors = product(vectors, small);
  images = product(images, small);
  return values;
}

void make_largest_positive(Matrix& vectors) {
  for (Index v = 0; v < vectors.columns(); ++v) {
    double* const first = &vectors(0, v);
    const auto [least, most] = std::minmax_element(first, first + vectors.rows());
    if (-*least > *most) std::transform(first, first + vectors.rows(), first, std::negate<>());
  }
}

SparseMatrix leading_columns(const KernelMatrix& matrix, Index matrix_rank,
                             const FactorOptions& options) {
  validate(options);
  check_matrix_rank(matrix, matrix_rank);
  check_geometry(matrix, options);
  const ExecutionSpace space;
  const double rho = options.rho.value_or(default_component_rho);
  OrderedSites sites =
      order_sites(matrix, options, data_of(matrix).distance ? std::optional(rho) : std::nullopt);
  SearchableLayout geometry =
      make_layout(sites.points, sites.order, cut_levels(sites.order, component_level_growth));
  for (Index later = matrix_rank; sites.families && later < matrix.size(); ++later)
    sites.families->children[later].clear();
  Pattern pattern = sites.families
                        ? covariance_pattern(geometry.layout, *sites.families, rho)
                        : covariance_pattern(space, geometry, sites.order, rho, matrix_rank);
  Schedule schedule = colour_rows(geometry.layout, pattern.rows);
  const auto structure = make_structure(std::make_shared<const Layout>(std::move(geometry.layout)),
                                        std::move(pattern), std::move(schedule));
  PhaseTimes unused;
  const Root::Triangular triangle =
      triangular_root(*covariance_ichol(space, structure, matrix, {}, unused))->triangular();

  std::vector<Index> ordinal_of_row(matrix.size());
  for (Index k = 0; k < matrix.size(); ++k) ordinal_of_row[triangle.order[k]] = k;
  const SparseMatrix& lower = triangle.lower;
  SparseMatrix result;
  result.rows = matrix.size();
  result.columns = matrix_rank;
  for (const Index k : ordinal_of_row) {
    // A later row's diagonal, which ends it, is no part of these columns.
    const Offset last = lower.row_start[k + 1] - (k < matrix_rank ? 0 : 1);
    FADEOUT_ASSERT(lower.column[lower.row_start[k + 1] - 1] == k);
    result.column.insert(result.column.end(), lower.column.begin() + lower.row_start[k],
                         lower.column.begin() + last);
    result.value.insert(result.value.end(), lower.value.begin() + lower.row_start[k],
                        lower.value.begin() + last);
    result.row_start.push_back(static_cast<Offset>(result.column.size()));
  }
  return result;
}

PrincipalComponents refine(const KernelMatrix& matrix, Index matrix_rank,
                           const FactorOptions& options) {
  check_matrix_rank(matrix, matrix_rank);
  const auto width = static_cast<Index>(std::min<Offset>(
      matrix.size(), vectors_per_component * matrix_rank + spare_component_vectors));
  require_memory("the components", component_work_copies * sizeof(double) * matrix.size() * width,
                 "lower the rank");
  const double nugget =
      *std::min_element(data_of(matrix).nuggets.begin(), data_of(matrix).nuggets.end());
  PrincipalComponents result;
  const Multiply multiply = product_for(matrix, options, result.notes);
  Matrix next = starting_vectors(leading_columns(matrix, width, options));
  const SerialBlas serial;
  for (;;) {
    report_progress("pca", static_cast<double>(result.iterations) / most_component_iterations);
    ++result.iterations;
    Matrix vectors = column_basis(std::move(next), /*negligible=*/-1.0);
    next = vectors;
    multiply(next);
    const std::vector<double> values = rotate_to_ritz(vectors, next);
    result.residual = 0.0;
    for (Index v = 0; v < matrix_rank; ++v) {
      Matrix residual = block_of(next, 0, next.rows(), v, 1);
      add_block(residual, block_of(vectors, 0, next.rows(), v, 1), -values[v]);
      result.residual =
          std::max(result.residual, frobenius_norm(residual) /
                                        std::max(values[v], least_eigenvalue_share * values[0]));
    }
    if (result.residual <= component_tolerance || result.iterations == most_component_iterations) {
      result.eigenvalues.assign(values.begin(), values.begin() + matrix_rank);
      result.vectors = block_of(vectors, 0, vectors.rows(), 0, matrix_rank);
      break;
    }
    // The nugget only slows the iteration.
    add_block(next, vectors, -nugget);
  }
  make_largest_positive(result.vectors);
  if (result.residual > component_tolerance) {
    result.notes.push_back(fmt::format(
        "the eigenvalues lie too close together to converge; the residual is still {:.1e}",
        result.residual));
  }
  return result;
}

}  // namespace
}  // namespace detail

SparseMatrix sparse_components(const KernelMatrix& matrix, Index rank,
                               const FactorOptions& options) {
  const detail::QuietArithmetic quiet;
  return detail::leading_columns(matrix, rank, options);
}

PrincipalComponents principal_components(const KernelMatrix& matrix, Index rank,
                                         const FactorOptions& options) {
  const detail::QuietArithmetic quiet;
  return detail::refine(matrix, rank, options);
}

}  // namespace fadeout
