#pragma once

// A = L L^T by the multifrontal method (Duff and Reid 1983). Each front adds up its columns of A
// and the updates of its children. With its pivots as block 1 and the rows below as block 2,
//
//   L11 L11^T = F11,  L21 = F21 L11^-T,  update = F22 - L21 L21^T,
//
// and it hands that update to its parent. Subtrees do not depend on each other. Every sum has one
// order, so the factor is the same at any thread count.
//
// A null pivot is replaced by the matrix's diagonal entry, which ties its unknown to the ground.
// The factor is then always positive definite, and its inverse solves every consistent system.

#include <fadeout/core/detail/assertions.hpp>
#include <fadeout/core/detail/indices.hpp>
#include <fadeout/core/matrix_ref.hpp>
#include <fadeout/stiffness/detail/exact/fronts.hpp>

#include <memory>
#include <vector>

namespace fadeout::detail {

struct ExactFactor {
  std::shared_ptr<const FrontTree> tree;
  HostArray<double> values;
  /// The positions of the pivots that were zero but for rounding, rising.
  std::vector<Index> null_pivots;

  double& diagonal(const Front& front, Index pivot) const {
    FADEOUT_ASSERT(is_below(pivot, front.pivots));
    return values[front.diagonal_at(pivot)];
  }
};

/// The memory that a factorization needs at its peak, beyond the tree.
double exact_factor_bytes(const FrontTree& tree);

/// For a symmetric matrix with sorted rows and a positive diagonal. The columns of the rows in
/// `is_fixed` are left out. Throws a NumericalError if the matrix is indefinite.
ExactFactor exact_factor(std::shared_ptr<const FrontTree> tree, const SparseMatrix& matrix,
                         const std::vector<bool>& is_fixed);

/// Minus infinity if a pivot was null.
double log_determinant(const ExactFactor& factor);

/// A copy of L in the order of the positions, without its zeros.
SparseMatrix lower_triangle(const ExactFactor& factor);

/// L^-1 and L^-T on a row-major block of 1 or `lanes` vectors in the order of the positions.
void sweep_forward(const ExactFactor& factor, double* block, Index width);
void sweep_backward(const ExactFactor& factor, double* block, Index width);

enum class SweepDirection { forward, backward };

/// Those sweeps in turn, in the caller's numbering. b and x may be the same array.
void exact_sweeps(const ExactFactor& factor, std::initializer_list<SweepDirection> sweeps,
                  ConstMatrixRef b, MatrixRef x);

inline void exact_solve(const ExactFactor& factor, ConstMatrixRef b, MatrixRef x) {
  exact_sweeps(factor, {SweepDirection::forward, SweepDirection::backward}, b, x);
}

/// Takes from each column its orthogonal projection on the null space of the matrix.
void remove_null_part(const ExactFactor& factor, MatrixRef vectors);

}  // namespace fadeout::detail
