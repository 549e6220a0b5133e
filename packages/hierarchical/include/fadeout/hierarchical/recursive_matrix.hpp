#pragma once

// Recursively low-rank Hermitian matrices and their square roots, after Jie Chen, "Computing square
// root factorization for recursively low-rank compressed matrices". Scalar is double or
// std::complex<double>.

#include <fadeout/core/dense_matrix.hpp>
#include <fadeout/core/types.hpp>

#include <memory>
#include <vector>

namespace fadeout {

namespace detail {
template <class Scalar>
struct RecursiveRootState;
}

/// A node of the partitioning tree. Its rows are those of its children in turn, and its rank is the
/// number of columns of its basis. The block of the matrix between siblings j and k is
/// U_j Sigma_jk U_k^*.
template <class Scalar>
struct RecursiveNode {
  /// None, or two or more, each later in the list than this node.
  std::vector<Index> children;
  /// For a leaf its diagonal block of the matrix. Otherwise Sigma_jk for its children, as a block
  /// matrix whose diagonal blocks are ignored.
  DenseMatrix<Scalar> block;
  /// For a leaf U. Otherwise the W_j with U = (U_j W_j), one above another.
  DenseMatrix<Scalar> basis;
  /// Sigma_ii, or empty for zero. It does not change the matrix, but a root is more accurate if the
  /// diagonal block less U Sigma_ii U^* is well conditioned.
  DenseMatrix<Scalar> own;
};

template <class Scalar>
class RecursiveMatrix {
 public:
  /// The first node is the root. A list that is no tree, sizes that do not fit, and blocks that are
  /// not Hermitian or not finite are InputErrors that name the node.
  explicit RecursiveMatrix(std::vector<RecursiveNode<Scalar>> nodes);

  Index size() const { return size_; }
  const std::vector<RecursiveNode<Scalar>>& nodes() const& { return nodes_; }
  std::vector<RecursiveNode<Scalar>> nodes() && { return std::move(nodes_); }

  /// In time linear in the size.
  DenseMatrix<Scalar> multiply(const DenseMatrix<Scalar>& x) const;

 private:
  std::vector<RecursiveNode<Scalar>> nodes_;
  Index size_ = 0;
};

/// How far Sigma_ii is lowered where the diagonal block less U Sigma_ii U^* is not positive
/// definite.
enum class Correction {
  /// By one and a half times the least that would do.
  least,
  /// So that it becomes as well conditioned as it can, at several times the cost.
  conditioned,
};

/// A = G G^*, where G is recursively low-rank on the same tree. Set-up, products and solves take
/// time linear in the size. Immutable and cheap to copy; several threads may use it at once.
template <class Scalar>
class RecursiveRoot {
 public:
  /// A NumericalError if the matrix is not positive definite. Move the matrix in to save a copy.
  explicit RecursiveRoot(RecursiveMatrix<Scalar> matrix, Correction correction = Correction::least);

  Index size() const;

  /// G x, G^* x, G^-1 b and G^-* b.
  DenseMatrix<Scalar> multiply_root(const DenseMatrix<Scalar>& x) const;
  DenseMatrix<Scalar> multiply_root_adjoint(const DenseMatrix<Scalar>& x) const;
  DenseMatrix<Scalar> solve_root(const DenseMatrix<Scalar>& b) const;
  DenseMatrix<Scalar> solve_root_adjoint(const DenseMatrix<Scalar>& b) const;

  /// log det A.
  double logdet() const;

  /// The scalars that it stores.
  Offset entries() const;

  /// How many leaves, and how many other nodes, had their Sigma_ii lowered.
  Index corrected_leaves() const;
  Index corrected_parents() const;

 private:
  std::shared_ptr<const detail::RecursiveRootState<Scalar>> state_;
};

}  // namespace fadeout
