#pragma once

#include <fadeout/adapter/stiffness_systems.hpp>
#include <fadeout/peers/peers.hpp>

#include <Teuchos_Comm.hpp>

#include <vector>

namespace fadeout::peers {

struct SystemState {
  Teuchos::RCP<const Teuchos::Comm<int>> comm;
  /// The caller's, whole on every rank, by which solutions are judged.
  adapter::StiffnessSystem whole;
  /// For each row, whether it is a Dirichlet row.
  std::vector<bool> is_fixed;
  Index unknowns_per_node = 1;
  Index first_row = 0;
  Index local_rows = 0;

  /// Calls visit(column, value) along a row of the matrix that a peer gets. That has no columns of
  /// Dirichlet rows, which makes it symmetric, as CG needs it.
  template <class Visit>
  void for_each_entry(Index row, const Visit& visit) const {
    const SparseMatrix& matrix = whole.matrix();
    for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
      const Index column = matrix.column[k];
      if (column == row || !(is_fixed[row] || is_fixed[column])) visit(column, matrix.value[k]);
    }
  }

  /// Copies this rank's rows out of a whole column.
  void take_slab(ConstMatrixRef column, double* slab) const;

  /// Fills a whole column with the slabs of a correction from all ranks.
  void join_slabs(const double* slab, MatrixRef column) const;
};

/// Those that are not zero. CG cannot take the others.
std::vector<Index> nonzero_columns(ConstMatrixRef vectors);

}  // namespace fadeout::peers
