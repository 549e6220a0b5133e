#pragma once

// The solvers of Trilinos and hypre for stiffness matrices, to measure Fadeout against. No header
// of theirs is included here. Kokkos must be initialised.

#include <fadeout/core/matrix_ref.hpp>
#include <fadeout/core/sparse_matrix.hpp>
#include <fadeout/solver/stiffness.hpp>

#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace fadeout::peers {

struct SystemState;

enum class Ranks {
  /// This process alone. For MueLu and BoomerAMG, an MpiSession must outlive the System.
  one,
  /// Every rank of MPI_COMM_WORLD, which the caller has started. All calls are then collective,
  /// with the same whole arrays on each rank.
  world,
};

enum class Smoother { chebyshev, gauss_seidel };

/// "chebyshev" or "gauss-seidel"; anything else is an InputError.
Smoother parse_smoother(const std::string& name);

/// Smoothed aggregation.
struct MueLuOptions {
  /// Weaker couplings do not join aggregates. Unset, it is 0.02 for one unknown a node, else 0.
  std::optional<double> drop_tolerance;
  /// Degree 2, or one symmetric sweep, both before and after the coarse correction.
  Smoother smoother = Smoother::gauss_seidel;
  /// One row a node, or none. Nodes with one unknown an axis are taken for an elastic body, whose
  /// rigid-body modes the coarse levels then hold.
  ConstMatrixRef coordinates;
};

/// Classical multigrid with HMIS coarsening, ext+i interpolation from at most four points, and l1
/// Gauss-Seidel forward on the way down and backward on the way up. Each of a node's unknowns is
/// interpolated from its own kind.
struct BoomerAmgOptions {
  /// A coupling is strong if it has this share of the largest negative one in its row.
  double strength_threshold = 0.25;
  /// So many of the finest levels are coarsened twice over, and have multipass interpolation.
  int aggressive_levels = 0;
};

/// Whether the build has hypre. If not, System::solve_with_boomeramg throws an InputError.
bool has_boomeramg();

struct Result {
  SolveReport solve;
  /// Entries of the preconditioner: RILUK's two triangles, or multigrid's coarse matrices and
  /// prolongators.
  Offset nnz = 0;
  double setup_seconds = 0.0;
  double solve_seconds = 0.0;
  /// One sentence for each choice or fallback that the caller should know of.
  std::vector<std::string> notes;
};

/// A stiffness matrix, each rank with a slab of consecutive nodes. A solve first copies it into the
/// peer's form. That is no part of any time, because an application starts from there.
class System {
 public:
  /// The matrix has sorted rows, and must outlive this. A node is that many consecutive unknowns.
  explicit System(const SparseMatrix& matrix, Index unknowns_per_node = 1,
                  Ranks ranks = Ranks::one);

  /// This rank's slab.
  Index first_row() const;
  Index local_rows() const;

  /// Each builds its preconditioner, and runs CG until every column meets the stopping rule
  /// of StiffnessFactor::solve. Otherwise it throws a NumericalError, and leaves x as it was.
  /// SolveOptions::refine is not read.
  Result solve_with_muelu(ConstMatrixRef b, MatrixRef x, const MueLuOptions& muelu = {},
                          const SolveOptions& options = {}) const;
  Result solve_with_riluk(ConstMatrixRef b, MatrixRef x, const SolveOptions& options = {}) const;
  Result solve_with_boomeramg(ConstMatrixRef b, MatrixRef x, const BoomerAmgOptions& boomeramg = {},
                              const SolveOptions& options = {}) const;

 private:
  std::shared_ptr<const SystemState> state_;
};

}  // namespace fadeout::peers
