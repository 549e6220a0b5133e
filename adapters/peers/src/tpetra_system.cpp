// The Tpetra matrix, Belos CG and RILUK share a file because each would cost the same long compile.

#include "tpetra_system.hpp"

#include "timed_solve.hpp"

#include <fadeout/core/errors.hpp>

#include <fmt/core.h>
#include <BelosLinearProblem.hpp>
#include <BelosPseudoBlockCGSolMgr.hpp>
#include <BelosTpetraAdapter.hpp>
#include <Ifpack2_RILUK.hpp>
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

/// Local indices spare Tpetra a second copy with global ones, which would set the peak of memory.
/// The column map lists this rank's rows first and then the others in order.
RCP<CrsMatrix> copy_slab(const SystemState& system) {
  const SparseMatrix& matrix = system.whole.matrix();
  const Index first = system.first_row;
  const Index count = system.local_rows;
  const RCP<const Map> rows =
      rcp(new Map(matrix.rows, static_cast<std::size_t>(count), 0, system.comm));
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
    system.for_each_entry(row, [&](Index column, double value) {
      indices.push_back(local[column]);
      values.push_back(value);
    });
    result->insertLocalValues(row - first, indices(), values());
  }
  result->fillComplete();
  return result;
}

/// From zero, until CG's own residuals are below `tolerance`, which is absolute.
adapter::Round run_cg(const CrsMatrix& matrix, const RCP<const Operator>& preconditioner,
                      const MultiVector& b, MultiVector& x, double tolerance, int max_iterations) {
  // Belos allocates for its estimate by the iteration limit.
  constexpr int longest_round = 100000;
  Belos::LinearProblem<double, MultiVector, Operator> problem(rcpFromRef(matrix), rcpFromRef(x),
                                                              rcpFromRef(b));
  problem.setRightPrec(preconditioner);
  problem.setHermitian();
  problem.setProblem();
  const RCP<Teuchos::ParameterList> list = Teuchos::parameterList();
  list->set("Convergence Tolerance", tolerance);
  list->set("Implicit Residual Scaling", "None");
  list->set("Maximum Iterations", std::min(max_iterations, longest_round));
  list->set("Estimate Condition Number", true);
  list->set<RCP<std::ostream>>("Output Stream", rcp(new Teuchos::oblackholestream));
  Belos::PseudoBlockCGSolMgr<double, MultiVector, Operator> solver(rcpFromRef(problem), list);
  solver.solve();
  // The largest eigenvalue under these preconditioners is about one, or more.
  return {adapter::Ending::reached, solver.getNumIters(),
          1.0 / std::max(1.0, solver.getConditionEstimate())};
}

/// Runs work(from, to) on the slabs of the columns that are not zero.
void on_slabs(const SystemState& system, const RCP<const Map>& rows, MatrixRef vectors,
              const std::function<void(const MultiVector&, MultiVector&)>& work) {
  const std::vector<Index> columns = nonzero_columns(vectors);
  if (columns.empty()) return;
  MultiVector from(rows, columns.size());
  MultiVector to(rows, columns.size());
  for (std::size_t k = 0; k < columns.size(); ++k)
    system.take_slab(vectors.column_range(columns[k], 1), from.getDataNonConst(k).get());
  work(from, to);
  for (std::size_t k = 0; k < columns.size(); ++k)
    system.join_slabs(to.getData(k).get(), vectors.column_range(columns[k], 1));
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
      refuse_breakdown(name);
    }
    throw NumericalError(
        fmt::format("{} failed ({}); use another solver", name, last_line(message)));
  }
}

}  // namespace

Result solve_by_belos(const SystemState& system, const std::string& name, const SetUp& set_up,
                      ConstMatrixRef b, MatrixRef x, const SolveOptions& options) {
  TimedSolve solve(system, name, b, x, options);
  const RCP<CrsMatrix> matrix = with_plain_errors("Tpetra", [&] { return copy_slab(system); });
  Result result;
  RCP<const Operator> preconditioner;
  solve.time_set_up(
      [&] { preconditioner = with_plain_errors(name, [&] { return set_up(matrix, result); }); });

  const auto in_trilinos = [&](MatrixRef vectors, const auto& work) {
    on_slabs(system, matrix->getRowMap(), vectors, [&](const MultiVector& from, MultiVector& to) {
      solve.time_solve([&] { with_plain_errors(name, [&] { work(from, to); }); });
    });
  };
  adapter::Corrector corrector;
  corrector.precondition = [&](MatrixRef vectors) {
    in_trilinos(vectors,
                [&](const MultiVector& from, MultiVector& to) { preconditioner->apply(from, to); });
  };
  corrector.iterate = [&](MatrixRef vectors, const adapter::Aim& aim) {
    double tolerance = 0.5;
    for (Index v = 0; v < vectors.columns(); ++v) tolerance = std::min(tolerance, aim.reduction(v));
    adapter::Round round;
    in_trilinos(vectors, [&](const MultiVector& from, MultiVector& to) {
      round = run_cg(*matrix, preconditioner, from, to, tolerance, aim.iterations);
    });
    return round;
  };
  solve.finish(std::move(corrector), result);
  return result;
}

Result System::solve_with_riluk(ConstMatrixRef b, MatrixRef x, const SolveOptions& options) const {
  const auto set_up = [&](const RCP<CrsMatrix>& matrix, Result& result) -> RCP<const Operator> {
    const auto factor = rcp(new Ifpack2::RILUK<Tpetra::RowMatrix<double>>(matrix.getConst()));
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
    result.nnz = static_cast<Offset>(matrix->getGlobalNumEntries());
    return factor;
  };
  return solve_by_belos(*state_, "RILUK", set_up, b, x, options);
}

}  // namespace fadeout::peers
