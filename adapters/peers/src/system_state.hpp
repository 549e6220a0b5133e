#pragma once

#include <fadeout/peers/peers.hpp>

#include <Tpetra_CrsMatrix.hpp>

#include <functional>

namespace fadeout::peers {

using CrsMatrix = Tpetra::CrsMatrix<double>;
using MultiVector = Tpetra::MultiVector<double>;
using Operator = Tpetra::Operator<double>;

/// The caller's matrix is the sum of `matrix` and `dirichlet_columns`, but for the diagonal entries
/// of Dirichlet rows, which both hold. That makes `matrix` symmetric, as CG needs it.
struct SystemState {
  Teuchos::RCP<CrsMatrix> matrix;
  /// Whole on every rank.
  SparseMatrix dirichlet_columns;
  std::vector<Index> dirichlet_rows;
  Index unknowns_per_node = 1;
  Index first_row = 0;
  Index local_rows = 0;
};

/// Builds a preconditioner, and fills in the result's entries and notes.
using SetUp = std::function<Teuchos::RCP<const Operator>(Result&)>;

/// What Trilinos throws becomes a NumericalError that starts with `name`.
Result solve_by_cg(const SystemState& system, const std::string& name, const SetUp& set_up,
                   ConstMatrixRef b, MatrixRef x, const SolveOptions& options);

}  // namespace fadeout::peers
