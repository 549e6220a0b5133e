#pragma once

// CHOLMOD's exact supernodal factor, in the shape of fadeout::StiffnessAnalysis. Its matrices
// follow the same rules, and Kokkos must be initialised. A program that links this falls under the
// GPL.

#include <fadeout/core/matrix_ref.hpp>
#include <fadeout/core/sparse_matrix.hpp>
#include <fadeout/core/timing.hpp>
#include <fadeout/solver/stiffness.hpp>

#include <memory>
#include <string>

namespace fadeout::cholmod {

namespace detail {
struct AnalysisState;
struct FactorState;
}  // namespace detail

enum class Ordering {
  /// CHOLMOD's rule: AMD, and METIS too where AMD leaves at least 500 flops an entry and five times
  /// the matrix's entries; then the sparser of the two.
  automatic,
  amd,
  metis,
};

struct Options {
  Ordering ordering = Ordering::automatic;

  /// Whether CHOLMOD's own OpenMP loops get threads. They ask for four whatever the machine, and
  /// then fight a threaded BLAS, which does nearly all the work, for the cores.
  bool openmp = false;
};

struct Report {
  Index size = 0;
  /// "amd" or "metis".
  std::string ordering;
  /// Entries of the factor, with the diagonal and without the zeros that pad supernodes.
  Offset nnz = 0;
  /// Memory that the factor, its pattern and the copy of the matrix hold.
  Offset bytes = 0;
  PhaseTimes seconds;
};

/// Immutable and cheap to copy.
class Factor {
 public:
  Index size() const { return report().size; }
  const Report& report() const;

  /// Solves A x = b for one or more columns; b and x may be the same array. Iterations are steps of
  /// refinement, which few matrices need. If the tolerance is not met, it throws a NumericalError
  /// and leaves x as it was.
  SolveReport solve(ConstMatrixRef b, MatrixRef x, const SolveOptions& options = {}) const;

 private:
  friend class Analysis;
  explicit Factor(std::shared_ptr<const detail::FactorState> state);

  std::shared_ptr<const detail::FactorState> state_;
};

/// The ordering and the supernodes. Immutable and cheap to copy.
class Analysis {
 public:
  /// Reads no value of the matrix.
  explicit Analysis(const SparseMatrix& matrix, const Options& options = {});

  /// Factors a matrix with the analyzed pattern, and keeps it; move it in to save the copy. One
  /// that is unsymmetric, not finite or too large for memory is an InputError. A pivot that is not
  /// positive is a NumericalError that names its row.
  Factor factorize(SparseMatrix matrix) const;

 private:
  std::shared_ptr<const detail::AnalysisState> state_;
};

/// Analysis and factorization in one step.
Factor factorize(SparseMatrix matrix, const Options& options = {});

}  // namespace fadeout::cholmod
