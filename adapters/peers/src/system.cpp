// How the rows of a system are dealt to the ranks.

#include "communicator.hpp"
#include "system_state.hpp"

#include <fadeout/adapter/support.hpp>
#include <fadeout/core/errors.hpp>

#include <fmt/core.h>
#include <Teuchos_CommHelpers.hpp>

#include <algorithm>
#include <utility>

namespace fadeout::peers {

void SystemState::take_slab(ConstMatrixRef column, double* slab) const {
  for (Index i = 0; i < local_rows; ++i) slab[i] = column(first_row + i);
}

void SystemState::join_slabs(const double* slab, MatrixRef column) const {
  std::vector<double> own(column.rows());
  std::copy_n(slab, local_rows, own.begin() + first_row);
  Teuchos::reduceAll(*comm, Teuchos::REDUCE_SUM, column.rows(), own.data(), column.data());
  // Multigrid may prolong into them.
  for (const Index row : whole.held_rows) {
    if (is_fixed[row]) column(row) = 0.0;
  }
}

std::vector<Index> nonzero_columns(ConstMatrixRef vectors) {
  const std::vector<double> norms = adapter::column_norms(vectors);
  std::vector<Index> columns;
  for (Index v = 0; v < vectors.columns(); ++v) {
    if (norms[v] > 0.0) columns.push_back(v);
  }
  return columns;
}

System::System(const SparseMatrix& matrix, Index unknowns_per_node, Ranks ranks) {
  adapter::require_kokkos();
  if (unknowns_per_node < 1 || matrix.rows % unknowns_per_node != 0) {
    throw InputError(
        fmt::format("the matrix has {} rows, which is no multiple of {} unknowns per node",
                    matrix.rows, unknowns_per_node));
  }
  auto state = std::make_shared<SystemState>();
  state->comm = communicator(ranks);
  const auto first_of = [&](int rank) {
    const Offset nodes = matrix.rows / unknowns_per_node;
    return static_cast<Index>(nodes * rank / state->comm->getSize() * unknowns_per_node);
  };
  state->unknowns_per_node = unknowns_per_node;
  state->first_row = first_of(state->comm->getRank());
  state->local_rows = first_of(state->comm->getRank() + 1) - state->first_row;

  state->whole = adapter::borrow_system(matrix);
  state->is_fixed.resize(matrix.rows);
  for (const Index row : state->whole.held_rows)
    state->is_fixed[row] = state->whole.is_dirichlet(row);
  state_ = std::move(state);
}

Index System::first_row() const { return state_->first_row; }

Index System::local_rows() const { return state_->local_rows; }

}  // namespace fadeout::peers
