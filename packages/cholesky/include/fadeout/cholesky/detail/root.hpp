#pragma once

#include <fadeout/cholesky/detail/step.hpp>
#include <fadeout/core/matrix_ref.hpp>
#include <fadeout/core/sparse_matrix.hpp>
#include <fadeout/covariance/kernel_matrix.hpp>

#include <cstdint>
#include <functional>
#include <vector>

namespace fadeout::detail {

/// A square root L of a kernel matrix, however it is stored.
class Root {
 public:
  struct Summary {
    Index rank = 0;
    Offset nnz = 0;
    Offset bytes = 0;
    /// Of L L^T, over the columns that were not zeroed.
    double logdet = 0.0;
  };

  virtual ~Root() = default;

  virtual Summary summary() const = 0;

  /// Applies the steps in turn, in the caller's numbering. The sizes have been checked.
  virtual void apply(const std::vector<Step>& steps, ConstMatrixRef x, MatrixRef y) const = 0;

  virtual double sampled_error(const KernelMatrix& matrix, Offset samples,
                               std::uint64_t seed) const = 0;

  /// The caller's row at each rank, and the triangle in that order.
  virtual std::vector<Index> order() const = 0;
  virtual SparseMatrix lower() const = 0;
};

/// The rank and the log-determinant that go with a triangle's diagonal.
Root::Summary summarize_diagonal(ConstMatrixRef diagonal);

/// |A - Theta| / |Theta| in the Frobenius norm, on `samples` random entries or on all if there are
/// no more. Several threads call `approximation` at once for entries of A.
double sampled_entry_error(const KernelMatrix& matrix, Offset samples, std::uint64_t seed,
                           const std::function<double(Index, Index)>& approximation);

}  // namespace fadeout::detail
