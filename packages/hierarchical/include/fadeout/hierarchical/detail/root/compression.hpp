#pragma once

// A kernel matrix as a recursively low-rank one (Chen, section 8). The block between sibling
// clusters j and k of a k-d tree is U_j Sigma_jk U_k^T, where Sigma_jk is the kernel between their
// Chebyshev nodes and U holds the Lagrange polynomials at their points. Siblings touch, so this is
// accurate only for a kernel that is smooth at distance zero too.

#include <fadeout/cholesky/detail/root.hpp>
#include <fadeout/covariance/kernel_matrix.hpp>
#include <fadeout/hierarchical/recursive_matrix.hpp>

#include <memory>
#include <optional>
#include <vector>

namespace fadeout::detail {

struct CompressionRule {
  /// The degree along each axis. Unset, each cluster takes what the tolerance needs, within limits.
  std::optional<Index> degree;
  /// The error that an entry may have.
  double tolerance = 0.0;
  /// The most points in a leaf.
  Index leaf_size = 64;
};

struct CompressedKernel {
  RecursiveMatrix<double> matrix;
  /// The caller's row at each of its rows.
  std::vector<Index> order;
};

/// Interpolates the kernel between all sibling clusters of a k-d tree. The matrix has a kernel, and
/// up to three coordinates.
CompressedKernel compress(const KernelMatrix& matrix, const CompressionRule& rule);

/// What a small principal part of a compressed matrix shows, at a small share of a root's cost.
struct CompressionProbe {
  /// If so, the whole matrix is not positive definite either.
  bool is_indefinite = false;
  /// An estimate of the error's Frobenius norm, which no negative eigenvalue can exceed.
  double error = 0.0;
};

CompressionProbe probe_compression(const KernelMatrix& matrix, const CompressedKernel& compressed);

/// The nodes that the larger of the root's two clusters needs to meet the tolerance, if that is
/// within the limits.
std::optional<Index> top_matrix_rank(const KernelMatrix& matrix, double tolerance);

/// The same matrix on orthonormal bases, without the directions in which no block reaches
/// `negligible`. Chebyshev bases are highly redundant, and a root costs the cube of the rank.
RecursiveMatrix<double> truncated(RecursiveMatrix<double> matrix, double negligible);

std::unique_ptr<Root> lowrank_root(RecursiveRoot<double> root, std::vector<Index> order);

}  // namespace fadeout::detail
