#pragma once

#include <fadeout/core/dense_matrix.hpp>
#include <fadeout/core/sparse_matrix.hpp>
#include <fadeout/solver/factor.hpp>

#include <string>
#include <vector>

namespace fadeout {

/// The leading `rank` columns L of the incomplete Cholesky factor, and no others, with rows in the
/// caller's numbering. L L^T approximates the matrix within a small factor of the best of that
/// rank. The column of a failed pivot is zero. Of the options it reads rho, which defaults to 6,
/// the order and the boundary distance.
SparseMatrix sparse_components(const KernelMatrix& matrix, Index rank,
                               const FactorOptions& options = {});

struct PrincipalComponents {
  /// Falling, with the nugget.
  std::vector<double> eigenvalues;
  /// Orthonormal columns, each with its entry of largest size positive.
  DenseMatrix<double> vectors;
  /// The largest |Theta v - lambda v| / lambda, for the product in use.
  double residual = 0.0;
  int iterations = 0;
  std::vector<std::string> notes;
};

/// The leading eigenpairs, refined from the sparse components by subspace iteration. By default
/// that multiplies with the fast product; if the options name a method or an accuracy, with that
/// factor.
PrincipalComponents principal_components(const KernelMatrix& matrix, Index rank,
                                         const FactorOptions& options = {});

}  // namespace fadeout
