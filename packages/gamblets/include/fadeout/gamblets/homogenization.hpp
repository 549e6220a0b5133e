#pragma once

#include <fadeout/gamblets/gamblets.hpp>

#include <memory>

namespace fadeout {

namespace detail {
struct CoarseModelState;
}

enum class CoarseSource {
  /// The pre-wavelets of a level with that many cells.
  gamblets,
  /// The rows that the reverse factor eliminates last, each continued through the others.
  factor,
};

struct HomogenizationOptions {
  CoarseSource source = CoarseSource::gamblets;
  /// For the factor the basis is not read, and the radius is its rho.
  GambletOptions gamblets;
};

/// A few localized basis functions that are adapted to a stiffness matrix A, and A among them.
/// Immutable and cheap to copy.
class CoarseModel {
 public:
  /// The matrix and the coordinates are as for StiffnessAnalysis, with the same errors. A `size`
  /// above the number of unknowns is an InputError.
  CoarseModel(SparseMatrix matrix, ConstMatrixRef coordinates, Index size,
              const HomogenizationOptions& options = {});

  /// One column for each function, formed on each call.
  SparseMatrix basis() const;

  /// basis^T A basis.
  const SparseMatrix& matrix() const;

  /// For each column of b, the x in the span of the basis that is nearest to A^-1 b in energy.
  /// Dirichlet rows are met exactly. The report is that of the coarse system.
  SolveReport solve(ConstMatrixRef b, MatrixRef x, const SolveOptions& options = {}) const;

 private:
  std::shared_ptr<const detail::CoarseModelState> state_;
};

}  // namespace fadeout
