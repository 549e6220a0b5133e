#pragma once

#include <fadeout/core/matrix_ref.hpp>
#include <fadeout/core/sparse_matrix.hpp>
#include <fadeout/covariance/kernel_matrix.hpp>
#include <fadeout/triangle/detail/step.hpp>

#include <cstdint>
#include <functional>
#include <vector>

namespace fadeout::detail {

/// An approximation to a kernel matrix, as a rule by a square root L, however it is stored.
class Root {
 public:
  struct Summary {
    /// Columns whose pivot failed.
    Index zeroed = 0;
    Offset nnz = 0;
    Offset bytes = 0;
    /// Of L L^T, over the columns that were not zeroed.
    double logdet = 0.0;
  };

  virtual ~Root() = default;

  virtual Summary summary() const = 0;

  /// Both by ordinal. Theta(order, order) is lower lower^T, or if `inverse` the inverse of
  /// lower^T lower.
  struct Triangular {
    SparseMatrix lower;
    std::vector<Index> order;
    bool inverse = false;
  };

  /// Applies the steps in turn, in the caller's numbering. The sizes have been checked. Where the
  /// approximation is not of the form L L^T, this is an InputError.
  virtual void apply(const std::vector<Step>& steps, ConstMatrixRef x, MatrixRef y) const;

  /// With the approximation to Theta.
  virtual void multiply(ConstMatrixRef x, MatrixRef y) const;
  virtual void solve(ConstMatrixRef b, MatrixRef x) const;

  /// Unless single entries are cheap, it samples whole columns.
  virtual double sampled_error(const KernelMatrix& matrix, Offset samples,
                               std::uint64_t seed) const;

  /// An InputError where L is no single triangle.
  virtual Triangular triangular() const;
};

/// The entries of a column err together, so a few long columns would be a poor sample.
inline constexpr Index least_sampled_columns = 64;
/// The stream of random numbers from which the sample is drawn.
inline constexpr std::uint64_t error_sample_stream = 0xe;

/// The zeroed columns and the log-determinant that go with a triangle's diagonal.
Root::Summary summarize_diagonal(ConstMatrixRef diagonal);

/// The entries of an approximation A in the given rows and columns, row after row.
using TileOfProduct =
    std::function<std::vector<double>(const std::vector<Index>&, const std::vector<Index>&)>;

/// |A - Theta| / |Theta| in the Frobenius norm, on `samples` random entries or on all if there are
/// no more. Several threads call `approximation` at once. `nearby` lists all rows, so that those
/// which follow each other lie close together.
double sampled_tile_error(const KernelMatrix& matrix, Offset samples, std::uint64_t seed,
                          const Index* nearby, const TileOfProduct& approximation);

/// The same from single entries of A, which are drawn one by one.
double sampled_entry_error(const KernelMatrix& matrix, Offset samples, std::uint64_t seed,
                           const std::function<double(Index, Index)>& approximation);

}  // namespace fadeout::detail
