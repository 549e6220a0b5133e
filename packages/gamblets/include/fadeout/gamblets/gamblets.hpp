#pragma once

#include <fadeout/core/dense_matrix.hpp>
#include <fadeout/core/sparse_matrix.hpp>
#include <fadeout/core/timing.hpp>
#include <fadeout/solver/options.hpp>
#include <fadeout/solver/stiffness.hpp>

#include <memory>
#include <optional>

namespace fadeout {

namespace detail {
struct GambletState;
}

struct GambletOptions {
  /// What a level measures: the mean of each cell, or its value at one point.
  Basis basis = Basis::haar;
  /// Each interpolation reaches this many cells of the coarser level. At least 1; infinity is
  /// exact. Unset, it suits the dimension.
  std::optional<double> radius;
  /// As for StiffnessOptions.
  std::optional<Index> unknowns_per_node;
};

/// The wavelets of Owhadi that are adapted to a stiffness matrix A. Level 0 is the coarsest, and
/// the cells of the last are the unknowns. A level's pre-wavelet i is the vector of least energy
/// whose measurement i is one and whose others are zero. Its wavelets span what it adds to the
/// level before, and but for localization are orthogonal in energy to those of all other levels.
///
/// Vectors are columns, in the caller's numbering. Immutable and cheap to copy. The matrix and the
/// coordinates are as for StiffnessAnalysis, with the same errors. Dirichlet rows lie in no cell.
class Gamblets {
 public:
  explicit Gamblets(SparseMatrix matrix, ConstMatrixRef coordinates = {},
                    const GambletOptions& options = {});

  Index size() const;
  Index levels() const;
  double radius() const;
  const PhaseTimes& seconds() const;

  /// How many pre-wavelets and wavelets a level has. On level 0 they are the same but for scale.
  Index pre_wavelet_count(Index level) const;
  Index wavelet_count(Index level) const;

  /// One column for each. Those of coarse levels take much memory; see `expand`.
  SparseMatrix measurements(Index level) const;
  SparseMatrix pre_wavelets(Index level) const;
  SparseMatrix wavelets(Index level) const;

  /// x = the level's pre-wavelets times the coefficients.
  void expand(Index level, ConstMatrixRef coefficients, MatrixRef x) const;

  /// The pre-wavelets of the level before, in those of this one, which is not 0.
  const SparseMatrix& interpolation(Index level) const;

  /// A among the level's pre-wavelets, and among its wavelets.
  const SparseMatrix& stiffness(Index level) const;
  SparseMatrix block(Index level) const;

  /// An estimate of the block's condition number from below, by Lanczos' method.
  double condition(Index level) const;

  /// Solves in each level on its own, and adds the results. Conjugate gradients on that make up for
  /// the localization, unless `refine` is off. Errors are those of StiffnessFactor::solve.
  SolveReport solve(ConstMatrixRef b, MatrixRef x, const SolveOptions& options = {}) const;

  /// The subbands of x, which sum to it: one column for each level, for each column of x in turn.
  DenseMatrix<double> split(ConstMatrixRef x) const;

 private:
  std::shared_ptr<const detail::GambletState> state_;
};

}  // namespace fadeout
