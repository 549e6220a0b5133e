#pragma once

#include <fadeout/core/matrix_ref.hpp>
#include <fadeout/core/sparse_matrix.hpp>
#include <fadeout/core/timing.hpp>
#include <fadeout/core/types.hpp>
#include <fadeout/covariance/kernel.hpp>
#include <fadeout/covariance/kernel_matrix.hpp>
#include <fadeout/solver/options.hpp>

#include <cstdint>
#include <iosfwd>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace fadeout {

namespace detail {
struct Access;
struct AnalysisState;
struct FactorState;
}  // namespace detail

/// What a factorization did.
struct FactorReport {
  /// The method that ran; never Method::automatic.
  Method method = Method::ichol;
  /// The radius in use, after any recovery. Empty for a method that has none.
  std::optional<double> rho;
  /// Set in place of rho for an inverse factor by neighbour count.
  std::optional<Index> neighbors;
  /// Neither is ever automatic.
  NuggetStrategy nugget_strategy = NuggetStrategy::combined;
  Precision precision = Precision::double_precision;
  Index size = 0;
  /// Columns that were not zeroed.
  Index rank = 0;
  /// Entries in the pattern of L, the diagonal included.
  Offset nnz = 0;
  /// Memory that the factor and its pattern hold.
  Offset bytes = 0;
  /// Whether failed pivots forced a fallback, which the notes describe.
  bool recovered = false;
  /// The diagonal was multiplied by 1 + shift before the factorization.
  double shift = 0.0;
  /// One sentence for each choice or fallback that the caller should know of.
  std::vector<std::string> notes;
  /// The phases of the analysis and of this factorization.
  PhaseTimes seconds;
};

std::ostream& operator<<(std::ostream& stream, const FactorReport& report);

/// A factor as a plain triangle: Theta(order, order) is approximately lower * lower^T.
struct TriangularFactor {
  SparseMatrix lower;
  std::vector<Index> order;
  /// If set, it is the inverse of Theta(order, order) that is approximately lower^T * lower.
  bool inverse = false;
};

/// An approximate square root of a kernel matrix: Theta is approximately L L^T. Rows and columns of
/// L are in the caller's numbering, so L is triangular only after permutation, and for lowrank not
/// at all. The inverse factor stores L^-1. A factor that is no single triangle (see NuggetStrategy)
/// offers multiply, solve, logdet and sampled_error; the other calls are InputErrors.
///
/// Every product and solve takes one or more columns, and its input and output may be the same
/// array. A Factor is immutable and cheap to copy, and several threads may apply it at once.
class Factor {
 public:
  /// The rows of its vectors. On several MPI ranks those are this rank's, and the report has the
  /// sum.
  Index size() const;
  const FactorReport& report() const;

  /// y = L L^T x, y = L x and y = L^T x.
  void multiply(ConstMatrixRef x, MatrixRef y) const;
  void multiply_root(ConstMatrixRef x, MatrixRef y) const;
  void multiply_root_transpose(ConstMatrixRef x, MatrixRef y) const;

  /// x = (L L^T)^-1 b, x = L^-1 b and x = L^-T b. A NumericalError if a column was zeroed.
  void solve(ConstMatrixRef b, MatrixRef x) const;
  void solve_root(ConstMatrixRef b, MatrixRef x) const;
  void solve_root_transpose(ConstMatrixRef b, MatrixRef x) const;

  /// log det(L L^T). A NumericalError if a column was zeroed.
  double logdet() const;

  /// E = |L L^T - Theta| / |Theta| in the Frobenius norm, estimated from `samples` random entries,
  /// or exact where the matrix has no more entries than that. A factor that does not store L
  /// samples whole columns, and at least 64.
  double sampled_error(const KernelMatrix& matrix, Offset samples = 500000,
                       std::uint64_t seed = 0) const;

  /// A copy of the factor, with increasing columns in each row.
  TriangularFactor triangular() const;

 private:
  friend struct detail::Access;
  explicit Factor(std::shared_ptr<const detail::FactorState> state);

  std::shared_ptr<const detail::FactorState> state_;
};

/// The ordering and the pattern. They depend on the points and on the ratios of a kernel's per-axis
/// lengths, so one analysis serves any number of factorizations. Immutable and cheap to copy.
class Analysis {
 public:
  /// Evaluates no entry of the matrix.
  explicit Analysis(const KernelMatrix& matrix, const FactorOptions& options = {});

  /// Factors a matrix on the same points; other points are an InputError. So are repeated points
  /// without a nugget, and entries that are not finite.
  Factor factorize(const KernelMatrix& matrix) const;

 private:
  friend struct detail::Access;

  std::shared_ptr<const detail::AnalysisState> state_;
};

/// Analysis and factorization in one step.
Factor factorize(const KernelMatrix& matrix, const FactorOptions& options = {});
Factor factorize(ConstMatrixRef points, const Kernel& kernel, const FactorOptions& options = {});

}  // namespace fadeout
