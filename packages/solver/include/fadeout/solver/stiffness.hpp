#pragma once

#include <fadeout/core/matrix_ref.hpp>
#include <fadeout/core/sparse_matrix.hpp>
#include <fadeout/core/timing.hpp>
#include <fadeout/core/types.hpp>
#include <fadeout/solver/options.hpp>
#include <fadeout/stiffness/options.hpp>
#include <fadeout/stiffness/report.hpp>

#include <iosfwd>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace fadeout {

namespace detail {
struct Access;
class StiffnessAnalysisState;
class StiffnessFactorState;
}  // namespace detail

std::ostream& operator<<(std::ostream& stream, const StiffnessReport& report);

/// A Cholesky factor of a sparse symmetric positive definite matrix A: the algebraic or the
/// geometric one, which are incomplete, or the exact one. Every call takes one or more columns in
/// the caller's numbering, and its input and output may be the same array. Cheap to copy; several
/// threads may use it at once.
class StiffnessFactor {
 public:
  /// The rows of its vectors. On several MPI ranks those are this rank's, and the report has the
  /// sum.
  Index size() const;

  /// Of the factor that solves. Ask again after a solve, which may have moved on to the exact one.
  const StiffnessReport& report() const;

  /// Applies the factor's inverse once: a symmetric positive definite preconditioner for A. It is
  /// the same operator in every call. For an automatic method the first call tries an incomplete
  /// factor on a vector of its own, and moves on if that stalls.
  void precondition(ConstMatrixRef b, MatrixRef x) const;

  /// Solves A x = b by iterating on the factor. If the tolerance is not met, it throws a
  /// NumericalError that names the cause, and leaves x as it was. A singular system is solved if it
  /// is consistent.
  SolveReport solve(ConstMatrixRef b, MatrixRef x, const SolveOptions& options = {}) const;

  /// log det A, from the exact factor; minus infinity if A is singular. An automatic method makes
  /// that factor if need be. For the methods algebraic and geometric it is an InputError.
  double log_determinant() const;

 private:
  friend struct detail::Access;
  explicit StiffnessFactor(std::shared_ptr<const detail::StiffnessFactorState> state);

  std::shared_ptr<const detail::StiffnessFactorState> state_;
};

/// The ordering and the pattern of a stiffness factor. Cheap to copy. Unless rho or the method
/// exact is set, values shape them too, so the first factorization that needs them finds them, and
/// they are kept. Those of the algebraic factor are replaced when new values no longer suit them.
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
