#pragma once

// The usual preconditioners for kernel systems, to compare with.

#include <fadeout/core/detail/algebra/dense_algebra.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/covariance/detail/kernel_matrix_data.hpp>
#include <fadeout/covariance/kernel_matrix.hpp>
#include <fadeout/geometry/detail/search/spatial_sort.hpp>

#include <algorithm>
#include <functional>
#include <numeric>

namespace fadeout::benchmarks {

using detail::add_block;
using detail::block_of;
using detail::frobenius_norm;
using detail::Matrix;
using detail::Op;
using detail::product;
using Preconditioner = std::function<Matrix(const Matrix&)>;

/// Blocks are the leaves of a k-d tree, with 128 to 256 points.
inline Preconditioner block_jacobi(const KernelMatrix& matrix) {
  const auto list = detail::allocate_host<Index>("tree order", matrix.size());
  std::iota(list.data(), list.data() + matrix.size(), 0);
  const detail::Range packs{0, detail::groups_of(detail::lanes, matrix.size())};
  detail::sort_spatially(detail::make_point_set(matrix.points()), list, {packs}, 32);
  const int depth = detail::depth_for(packs, 32);
  std::vector<Matrix> factors;
  Index first = 0;
  for (Index k = 0; k < 1 << depth; ++k) {
    const Index size =
        std::min(detail::part_of(packs, depth, k).last * detail::lanes, matrix.size()) - first;
    Matrix& block = factors.emplace_back(size, size);
    for (Index j = 0; j < size; ++j) {
      for (Index i = j; i < size; ++i) block(i, j) = matrix.entry(list[first + i], list[first + j]);
    }
    if (!detail::cholesky_in_place(block))
      throw NumericalError("a Jacobi block is not positive definite");
    first += size;
  }
  return [list, factors](const Matrix& r) {
    Matrix z = r;
    const Index* row = list.data();
    for (const Matrix& factor : factors) {
      Matrix part(factor.rows(), 1);
      for (Index i = 0; i < part.rows(); ++i) part(i) = r(row[i]);
      detail::solve_lower(factor, Op::plain, part);
      detail::solve_lower(factor, Op::adjoint, part);
      for (Index i = 0; i < part.rows(); ++i) z(*row++) = part(i);
    }
    return z;
  };
}

/// L L^T + nugget, where L is a partial Cholesky factor of the kernel with greedy pivots.
class PivotedCholesky {
 public:
  PivotedCholesky(const KernelMatrix& bare, Index rank) : factor_(bare.size(), rank) {
    const Index size = bare.size();
    const std::vector<Index> rows = detail::consecutive(0, size);
    std::vector<double> left(size, bare.entry(0, 0));
    for (Index k = 0; k < rank; ++k) {
      const auto pivot =
          static_cast<Index>(std::max_element(left.begin(), left.end()) - left.begin());
      if (left[pivot] < 1e-13) {
        factor_ = block_of(factor_, 0, size, 0, k);
        break;
      }
      const double scale = 1 / std::sqrt(left[pivot]);
      double* const column = &factor_(0, k);
      std::vector<double> weights(k);
      for (Index j = 0; j < k; ++j) weights[j] = factor_(pivot, j);
      in_parts([&](Index first, Index last) {
        detail::data_of(bare).evaluate_row(pivot, &rows[first], last - first, column + first);
        subtract_columns(weights.data(), k, {first, last}, column);
        for (Index i = first; i < last; ++i) {
          column[i] *= scale;
          left[i] -= column[i] * column[i];
        }
      });
    }
    gram_ = product(factor_, Op::adjoint, factor_);
  }

  /// By Woodbury's identity, up to a constant factor.
  Preconditioner with_nugget(double nugget) const {
    Matrix inner = gram_;
    add_block(inner, detail::identity<double>(inner.rows()), nugget);
    if (!detail::cholesky_in_place(inner))
      throw NumericalError("Woodbury's matrix is not positive definite");
    return [this, inner](const Matrix& r) {
      Matrix weights(factor_.columns(), 1);
      detail::parallel_for(detail::HostExecutionSpace{}, {"weights", {0, weights.rows()}},
                           [&](Index j, int /*worker*/) {
                             weights(j) = std::transform_reduce(r.data(), r.data() + r.rows(),
                                                                &factor_(0, j), 0.0);
                           });
      detail::solve_lower(inner, Op::plain, weights);
      detail::solve_lower(inner, Op::adjoint, weights);
      Matrix z = r;
      in_parts([&](Index first, Index last) {
        subtract_columns(weights.data(), weights.rows(), {first, last}, z.data());
      });
      return z;
    };
  }

 private:
  /// On all threads, in parts that stay in cache.
  void in_parts(const std::function<void(Index first, Index last)>& work) const {
    constexpr Index rows = 1024;
    detail::parallel_for(detail::HostExecutionSpace{},
                         {"pivoted", {0, detail::groups_of(rows, factor_.rows())}},
                         [&](Index part, int /*worker*/) {
                           work(part * rows, std::min((part + 1) * rows, factor_.rows()));
                         });
  }

  void subtract_columns(const double* weights, Index count, detail::Range rows, double* y) const {
    for (Index j = 0; j < count; ++j) {
      const double* const column = &factor_(0, j);
      const double weight = weights[j];
      for (Index i = rows.first; i < rows.last; ++i) y[i] -= weight * column[i];
    }
  }

  Matrix factor_;
  Matrix gram_;
};

}  // namespace fadeout::benchmarks
