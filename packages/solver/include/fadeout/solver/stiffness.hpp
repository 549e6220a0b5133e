#pragma once

#include <fadeout/core/matrix_ref.hpp>
#include <fadeout/core/sparse_matrix.hpp>
#include <fadeout/core/timing.hpp>
#include <fadeout/core/types.hpp>
#include <fadeout/solver/options.hpp>

#include <iosfwd>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace fadeout {

namespace detail {
struct Access;
struct StiffnessAnalysisState;
struct StiffnessFactorState;
}  // namespace detail

/// How a stiffness matrix is factored. Fadeout chooses whatever is left unset.
struct StiffnessOptions {
  /// Fill between two nodes is kept within rho times the smaller of their length scales. At least
  /// 1; infinity gives the exact factor. Unset, it suits the dimension and grows on coarse levels.
  std::optional<double> rho;

  /// The share of each dropped update that is put back to preserve row sums (for elasticity, the
  /// rigid-body modes), from 0 (off) to 1.
  std::optional<double> compensation;

  /// How many consecutive unknowns make a node. Unset, it follows from the coordinates, or without
  /// them from the pattern.
  std::optional<Index> unknowns_per_node;

  /// Automatic means single unless rho is set.
  Precision precision = Precision::automatic;
};

/// When a solve stops.
struct SolveOptions {
  /// On |b - A x| / |b|, for each column.
  double tolerance = 1e-8;
  int max_iterations = 1000;
  /// Off, the factor is applied once, and the residual is reported but not held to the tolerance.
  bool refine = true;
};

/// Throw an InputError that names an option out of range.
void validate(const StiffnessOptions& options);
void validate(const SolveOptions& options);

/// The worst over the columns of a solve.
struct SolveReport {
  int iterations = 0;
  /// |b - A x| / |b|, recomputed from the caller's matrix.
  double residual = 0.0;
};

/// What a stiffness factorization did.
struct StiffnessReport {
  Index size = 0;
  Index unknowns_per_node = 1;
  /// Whether distances were those of the matrix's graph, for want of coordinates.
  bool ordered_by_graph = false;
  /// On the finest level.
  double rho = 0.0;
  double compensation = 0.0;
  /// Never Precision::automatic.
  Precision precision = Precision::double_precision;
  /// Entries of the factor, the diagonal included.
  Offset nnz = 0;
  /// Memory that the factor, its pattern and the copies of the matrix hold.
  Offset bytes = 0;
  /// Nodes whose pivot failed and was mended.
  Index mended = 0;
  /// One sentence for each choice or fallback that the caller should know of.
  std::vector<std::string> notes;
  /// The phases of the analysis and of this factorization.
  PhaseTimes seconds;
};

std::ostream& operator<<(std::ostream& stream, const StiffnessReport& report);

/// An incomplete Cholesky factor of a sparse symmetric positive definite matrix A, in reverse
/// maximin order. Every call takes one or more columns in the caller's numbering, and its input and
/// output may be the same array. Immutable and cheap to copy; several threads may use it at once.
class StiffnessFactor {
 public:
  /// The rows of its vectors. On several MPI ranks those are this rank's, and the report has the
  /// sum.
  Index size() const;
  const StiffnessReport& report() const;

  /// Applies the factor's inverse once: a symmetric positive definite preconditioner for A.
  void precondition(ConstMatrixRef b, MatrixRef x) const;

  /// Solves A x = b by conjugate gradients on the factor. If the tolerance is not met, it throws a
  /// NumericalError that names the cause, and leaves x as it was. A singular system is solved if it
  /// is consistent.
  SolveReport solve(ConstMatrixRef b, MatrixRef x, const SolveOptions& options = {}) const;

 private:
  friend struct detail::Access;
  explicit StiffnessFactor(std::shared_ptr<const detail::StiffnessFactorState> state);

  std::shared_ptr<const detail::StiffnessFactorState> state_;
};

/// The ordering and the pattern of a stiffness factor. Immutable and cheap to copy.
///
/// A matrix holds both triangles; a row's entries may be in any order, and repeats are summed. A
/// row that is only a diagonal entry is a Dirichlet row, whose column need not be zero.
class StiffnessAnalysis {
 public:
  /// Reads no value of the matrix, which may have none yet. `coordinates` has one row for each
  /// unknown, or one for each node of consecutive unknowns, or none.
  explicit StiffnessAnalysis(const SparseMatrix& matrix, ConstMatrixRef coordinates = {},
                             const StiffnessOptions& options = {});

  /// Factors a matrix with the analyzed pattern, and keeps it; move it in to save the copy. One
  /// that is unsymmetric or not finite is an InputError. One that proves not to be positive
  /// definite is a NumericalError, here or in a solve.
  StiffnessFactor factorize(SparseMatrix matrix) const;

 private:
  friend struct detail::Access;
  explicit StiffnessAnalysis(std::shared_ptr<const detail::StiffnessAnalysisState> state);

  std::shared_ptr<const detail::StiffnessAnalysisState> state_;
};

/// Analysis and factorization in one step.
StiffnessFactor factorize_stiffness(SparseMatrix matrix, ConstMatrixRef coordinates = {},
                                    const StiffnessOptions& options = {});

}  // namespace fadeout
