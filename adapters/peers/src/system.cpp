// The Tpetra matrix, Belos CG and RILUK share a file because each would cost the same long compile.

#include "communicator.hpp"
#include "system_state.hpp"

#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/phase.hpp>
#include <fadeout/core/errors.hpp>
#include <fadeout/solver/detail/matrix_checks.hpp>

#include <fmt/core.h>
#include <BelosLinearProblem.hpp>
#include <BelosPseudoBlockCGSolMgr.hpp>
#include <BelosTpetraAdapter.hpp>
#include <Ifpack2_RILUK.hpp>
#include <Teuchos_CommHelpers.hpp>
#include <Teuchos_oblackholestream.hpp>

#include <algorithm>
#include <cmath>
#include <new>
#include <utility>

namespace fadeout::peers {
namespace {

using Teuchos::rcp;
using Teuchos::RCP;
using Teuchos::rcpFromRef;
using Map = CrsMatrix::map_type;
using GlobalOrdinal = CrsMatrix::global_ordinal_type;

void split_off_dirichlet_columns(const SparseMatrix& matrix, const std::vector<bool>& is_fixed,
                                 SparseMatrix& columns) {
  columns.rows = columns.columns = matrix.rows;
  for (Index row = 0; row < matrix.rows; ++row) {
    for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
      if (!is_fixed[matrix.column[k]]) continue;
      columns.column.push_back(matrix.column[k]);
      columns.value.push_back(matrix.value[k]);
    }
    columns.row_start.push_back(static_cast<Offset>(columns.column.size()));
  }
}

/// Local indices spare Tpetra a second copy with global ones, which would set the peak of memory.
/// The column map lists this rank's rows first and then the others in order.
RCP<CrsMatrix> copy_slab(const SparseMatrix& matrix, const std::vector<bool>& is_fixed,
                         const RCP<const Map>& rows, Index first, Index count) {
  const Offset begin = matrix.row_start[first];
  const Offset end = matrix.row_start[first + count];
  std::vector<Index> local(matrix.rows, -1);
  for (Offset k = begin; k < end; ++k) local[matrix.column[k]] = 0;
  Teuchos::Array<GlobalOrdinal> global;
  const auto list = [&](Index column) {
    local[column] = static_cast<Index>(global.size());
    global.push_back(column);
  };
  for (Index column = first; column < first + count; ++column) list(column);
  for (Index column = 0; column < matrix.rows; ++column) {
    if (local[column] == 0 && (column < first || column >= first + count)) list(column);
  }
  const RCP<const Map> columns = rcp(new Map(
      Teuchos::OrdinalTraits<Tpetra::global_size_t>::invalid(), global(), 0, rows->getComm()));

  Teuchos::Array<std::size_t> lengths(count);
  for (Index i = 0; i < count; ++i) {
    lengths[i] = matrix.row_start[first + i + 1] - matrix.row_start[first + i];
  }
  RCP<CrsMatrix> result = rcp(new CrsMatrix(rows, columns, lengths().getConst()));
  Teuchos::Array<Index> indices;
  Teuchos::Array<double> values;
  for (Index row = first; row < first + count; ++row) {
    indices.clear();
    values.clear();
    for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
      const Index column = matrix.column[k];
      if (column != row && (is_fixed[row] || is_fixed[column])) continue;
      indices.push_back(local[column]);
      values.push_back(matrix.value[k]);
    }
    result->insertLocalValues(row - first, indices(), values());
  }
  result->fillComplete();
  return result;
}

double largest_norm(const MultiVector& vectors) {
  Teuchos::Array<double> norms(static_cast<Teuchos::Ordinal>(vectors.getNumVectors()));
  vectors.norm2(norms());
  double largest = 0.0;
  for (const double norm : norms) {
    if (std::isnan(norm)) return norm;
    largest = std::max(largest, norm);
  }
  return largest;
}

/// Improves x until CG's own residuals are below `tolerance`, which is absolute.
int run_cg(const CrsMatrix& matrix, const RCP<const Operator>& preconditioner, const MultiVector& b,
           MultiVector& x, double tolerance, int max_iterations) {
  Belos::LinearProblem<double, MultiVector, Operator> problem(rcpFromRef(matrix), rcpFromRef(x),
                                                              rcpFromRef(b));
  problem.setRightPrec(preconditioner);
  problem.setHermitian();
  problem.setProblem();
  const RCP<Teuchos::ParameterList> list = Teuchos::parameterList();
  list->set("Convergence Tolerance", tolerance);
  list->set("Implicit Residual Scaling", "None");
  list->set("Maximum Iterations", max_iterations);
  list->set<RCP<std::ostream>>("Output Stream", rcp(new Teuchos::oblackholestream));
  Belos::PseudoBlockCGSolMgr<double, MultiVector, Operator> solver(rcpFromRef(problem), list);
  solver.solve();
  return solver.getNumIters();
}

/// CG's residual drifts from the true one, so it is restarted for as long as that helps.
int refine(const CrsMatrix& matrix, const std::string& name,
           const RCP<const Operator>& preconditioner, const MultiVector& b, MultiVector& x,
           const SolveOptions& options) {
  int iterations = 0;
  for (double residual = largest_norm(b); !(residual <= options.tolerance);) {
    const bool is_first = iterations == 0;
    iterations += run_cg(matrix, preconditioner, b, x, options.tolerance * (is_first ? 1.0 : 0.25),
                         options.max_iterations - iterations);
    MultiVector r(b, Teuchos::Copy);
    matrix.apply(x, r, Teuchos::NO_TRANS, -1.0, 1.0);
    const double before = std::exchange(residual, largest_norm(r));
    const bool is_spent = iterations >= options.max_iterations;
    if (residual <= options.tolerance || (residual < 0.7 * before && !is_spent)) continue;
    throw NumericalError(fmt::format(
        "the solve did not converge: with {} the residual is {:.2e} after {} iterations, and the "
        "tolerance is {:.2e}; raise the {}, or check that the system is not singular",
        name, residual, iterations, options.tolerance, is_spent ? "iteration limit" : "tolerance"));
  }
  return iterations;
}

/// Trilinos' messages run over many lines, of which the last says the most.
std::string last_line(std::string_view text) {
  text = text.substr(0, text.find_last_not_of(" \n") + 1);
  return std::string(text.substr(text.rfind('\n') + 1, 200));
}

template <class Work>
auto with_plain_errors(const std::string& name, const Work& work) {
  try {
    return work();
  } catch (const Error&) {
    throw;
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const std::exception& error) {
    const std::string_view message = error.what();
    if (message.find("failed to allocate") != std::string_view::npos) throw std::bad_alloc();
    if (message.find("p^H*A*p") != std::string_view::npos ||
        message.find("NaN has been detected") != std::string_view::npos) {
      throw NumericalError(fmt::format(
          "CG with {} broke down: the matrix or the preconditioner is indefinite or singular, not "
          "positive definite; check the assembly and the boundary conditions, or use another "
          "solver",
          name));
    }
    throw NumericalError(
        fmt::format("{} failed ({}); use another solver", name, last_line(message)));
  }
}

}  // namespace

Result solve_by_cg(const SystemState& system, const std::string& name, const SetUp& set_up,
                   ConstMatrixRef b, MatrixRef x, const SolveOptions& options) {
  const Index size = system.dirichlet_columns.rows;
  validate(options);
  detail::check_operands(size, b, x);
  Result result;
  PhaseTimes times;
  const RCP<const Operator> preconditioner = detail::timed(
      times, "set-up", [&] { return with_plain_errors(name, [&] { return set_up(result); }); });

  // Dirichlet values move to the right-hand side, and each column is scaled to norm one.
  std::vector<double> storage(Offset{size} * b.columns());
  const MatrixRef solution = MatrixRef::column_major(storage.data(), size, b.columns());
  const std::vector<double> norms = detail::column_norms(b);
  MultiVector load(system.matrix->getRowMap(), b.columns());
  MultiVector step(system.matrix->getRowMap(), b.columns());
  const auto set_dirichlet_values = [&](Index v) {
    for (const Index row : system.dirichlet_rows) {
      solution(row, v) = b(row, v) / detail::dirichlet_entry(system.dirichlet_columns, row);
    }
  };
  for (Index v = 0; v < b.columns(); ++v) {
    if (norms[v] == 0.0) continue;
    set_dirichlet_values(v);
    std::vector<double> lifted(size);
    detail::residual(system.dirichlet_columns, b.column_range(v, 1), solution.column_range(v, 1),
                     lifted);
    const Teuchos::ArrayRCP<double> column = load.getDataNonConst(v);
    for (Index i = 0; i < system.local_rows; ++i)
      column[i] = lifted[system.first_row + i] / norms[v];
  }

  result.iterations = detail::timed(times, "solve", [&] {
    return with_plain_errors(
        name, [&] { return refine(*system.matrix, name, preconditioner, load, step, options); });
  });
  result.setup_seconds = times[0].seconds;
  result.solve_seconds = times[1].seconds;

  for (Index v = 0; v < b.columns(); ++v) {
    std::vector<double> own(size);
    const Teuchos::ArrayRCP<const double> column = step.getData(v);
    for (Index i = 0; i < system.local_rows; ++i) own[system.first_row + i] = column[i] * norms[v];
    Teuchos::reduceAll(*system.matrix->getComm(), Teuchos::REDUCE_SUM, size, own.data(),
                       &solution(0, v));
    set_dirichlet_values(v);
  }
  detail::copy(solution, x);
  return result;
}

System::System(const SparseMatrix& matrix, Index unknowns_per_node, Ranks ranks) {
  detail::require_kokkos();
  if (unknowns_per_node < 1 || matrix.rows % unknowns_per_node != 0) {
    throw InputError(
        fmt::format("the matrix has {} rows, which is no multiple of {} unknowns per node",
                    matrix.rows, unknowns_per_node));
  }
  const RCP<const Teuchos::Comm<int>> comm = communicator(ranks);
  const auto first_of = [&](int rank) {
    const Offset nodes = matrix.rows / unknowns_per_node;
    return static_cast<Index>(nodes * rank / comm->getSize() * unknowns_per_node);
  };
  auto state = std::make_shared<SystemState>();
  state->unknowns_per_node = unknowns_per_node;
  state->first_row = first_of(comm->getRank());
  state->local_rows = first_of(comm->getRank() + 1) - state->first_row;

  std::vector<bool> is_fixed(matrix.rows);
  for (Index row = 0; row < matrix.rows; ++row) {
    is_fixed[row] = detail::dirichlet_entry(matrix, row) != 0.0;
    if (is_fixed[row]) state->dirichlet_rows.push_back(row);
  }
  split_off_dirichlet_columns(matrix, is_fixed, state->dirichlet_columns);
  const RCP<const Map> rows =
      rcp(new Map(matrix.rows, static_cast<std::size_t>(state->local_rows), 0, comm));
  state->matrix = with_plain_errors("Tpetra", [&] {
    return copy_slab(matrix, is_fixed, rows, state->first_row, state->local_rows);
  });
  state_ = std::move(state);
}

Index System::first_row() const { return state_->first_row; }

Index System::local_rows() const { return state_->local_rows; }

Result System::solve_with_riluk(ConstMatrixRef b, MatrixRef x, const SolveOptions& options) const {
  const auto set_up = [&](Result& result) -> RCP<const Operator> {
    const auto factor =
        rcp(new Ifpack2::RILUK<Tpetra::RowMatrix<double>>(state_->matrix.getConst()));
    factor->initialize();
    factor->compute();
    const Teuchos::ArrayRCP<const double> pivots = factor->getD().getData();
    for (Index i = 0; i < local_rows(); ++i) {
      if (pivots[i] > 0.0) continue;
      throw NumericalError(
          fmt::format("RILUK's pivot in row {} is not positive: the matrix is indefinite or "
                      "singular, not positive definite, or it needs more fill than RILUK(0) keeps; "
                      "check its assembly, or use another solver",
                      first_row() + i),
          {first_row() + i});
    }
    result.nnz = static_cast<Offset>(state_->matrix->getGlobalNumEntries());
    return factor;
  };
  return solve_by_cg(*state_, "RILUK", set_up, b, x, options);
}

}  // namespace fadeout::peers
