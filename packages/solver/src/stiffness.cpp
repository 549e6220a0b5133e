#include <fadeout/core/dense_matrix.hpp>
#include <fadeout/core/detail/access.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/quiet_arithmetic.hpp>
#include <fadeout/solver/detail/analysis_in_order.hpp>
#include <fadeout/solver/detail/distributed_stiffness.hpp>
#include <fadeout/stiffness/detail/choice/choice.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <ostream>
#include <utility>

#include "report_lines.hpp"

namespace fadeout {
namespace detail {
namespace {

/// Runs work(b, x) on the rows that are factored.
void on_factored_rows(const StiffnessSystem& system, Index size, ConstMatrixRef b, MatrixRef x,
                      const std::function<void(ConstMatrixRef, MatrixRef)>& work) {
  const QuietArithmetic quiet;
  const RowPlaces& places = system.places;
  places.numbering.collectively([&] { check_operands(size, b, x); });
  if (!places.subdomain) return work(b, x);
  places.on_subdomain([&] {
    places.subdomain->own.round_trip(b, x, system.matrix().rows,
                                     [&](MatrixRef block) { work(block, block); });
  });
}

}  // namespace

StiffnessAnalysis analyze_stiffness(const Numbering& numbering, const SparseMatrix& rows,
                                    ConstMatrixRef coordinates, const StiffnessOptions& options,
                                    const std::vector<Offset>& labels) {
  if (!numbering.is_distributed()) return StiffnessAnalysis(rows, coordinates, options);
  return Access::wrap<StiffnessAnalysis>(numbering.collectively([&] {
    numbering.communicator().share_cores();
    return std::make_shared<StiffnessAnalysisState>(
        DistributedMatrixRef{numbering, rows, coordinates, labels}, options);
  }));
}

StiffnessAnalysis analyze_in_order(const SparseMatrix& matrix, const Nodes& nodes,
                                   const Graph& graph, const NodeOrder& order,
                                   const StiffnessOptions& options) {
  return Access::wrap<StiffnessAnalysis>(std::make_shared<StiffnessAnalysisState>(
      matrix, analyze_geometric(nodes, graph, order), options));
}

void settle_preconditioner(const StiffnessFactor& factor) {
  const StiffnessFactorState& state = Access::state(factor);
  state.system().places.on_subdomain([&] { state.settled(); });
  if (!loops_run_on_host) state.resident();
}

double smoothing_weight(const StiffnessFactor& factor) {
  // The iteration diverges from 2 on, which leaves room for an estimate that is a third too low.
  constexpr double weighted_top = 4.0 / 3.0;
  const StiffnessFactorState& state = Access::state(factor);
  return std::min(1.0, weighted_top / state.system().places.on_subdomain(
                                          [&] { return state.greatest_eigenvalue(); }));
}

SolveOutcome solve_on_terms(const StiffnessFactor& factor, ConstMatrixRef b, MatrixRef x,
                            const SolveOptions& options, const SolveTerms& terms) {
  const StiffnessFactorState& state = Access::state(factor);
  SolveOutcome outcome;
  if (terms.guess.columns() == 0) {
    on_factored_rows(state.system(), factor.size(), b, x, [&](ConstMatrixRef from, MatrixRef to) {
      outcome = state.solve(from, to, options, terms);
    });
    return outcome;
  }
  // The guess travels to the factored rows as further columns of b.
  const Index count = b.columns();
  FADEOUT_ASSERT(terms.guess.rows() == b.rows() && terms.guess.columns() == count);
  DenseMatrix<double> both(b.rows(), 2 * count);
  for (Index v = 0; v < count; ++v) {
    for (Index row = 0; row < b.rows(); ++row) {
      both(row, v) = b(row, v);
      both(row, count + v) = std::isfinite(terms.guess(row, v)) ? terms.guess(row, v) : 0.0;
    }
  }
  on_factored_rows(
      state.system(), factor.size(), both, both, [&](ConstMatrixRef from, MatrixRef to) {
        SolveTerms moved = terms;
        moved.guess = from.column_range(count, count);
        outcome =
            state.solve(from.column_range(0, count), to.column_range(0, count), options, moved);
      });
  copy(ConstMatrixRef{both}.column_range(0, count), x);
  return outcome;
}

std::optional<Index> one_sided_row(const StiffnessFactor& factor) {
  return Access::state(factor).system().one_sided_row;
}

}  // namespace detail

StiffnessAnalysis::StiffnessAnalysis(std::shared_ptr<const detail::StiffnessAnalysisState> state)
    : state_(std::move(state)) {}

StiffnessAnalysis::StiffnessAnalysis(const SparseMatrix& matrix, ConstMatrixRef coordinates,
                                     const StiffnessOptions& options)
    : state_(std::make_shared<detail::StiffnessAnalysisState>(matrix, coordinates, options)) {}

StiffnessFactor StiffnessAnalysis::factorize(SparseMatrix matrix) const {
  return detail::Access::wrap<StiffnessFactor>(
      std::make_shared<detail::StiffnessFactorState>(state_, std::move(matrix)));
}

StiffnessFactor factorize_stiffness(SparseMatrix matrix, ConstMatrixRef coordinates,
                                    const StiffnessOptions& options) {
  const StiffnessAnalysis analysis(matrix, coordinates, options);
  return analysis.factorize(std::move(matrix));
}

StiffnessFactor::StiffnessFactor(std::shared_ptr<const detail::StiffnessFactorState> state)
    : state_(std::move(state)) {}

const StiffnessReport& StiffnessFactor::report() const { return state_->report(); }

Index StiffnessFactor::size() const {
  const detail::RowPlaces& places = state_->system().places;
  return places.subdomain ? places.numbering.own() : places.own;
}

void StiffnessFactor::precondition(ConstMatrixRef b, MatrixRef x) const {
  detail::on_factored_rows(state_->system(), size(), b, x, [&](ConstMatrixRef from, MatrixRef to) {
    state_->precondition(from, to);
  });
}

SolveReport StiffnessFactor::solve(ConstMatrixRef b, MatrixRef x,
                                   const SolveOptions& options) const {
  return detail::solve_on_terms(*this, b, x, options, {}).report;
}

double StiffnessFactor::log_determinant() const {
  return state_->system().places.on_subdomain([&] { return state_->log_determinant(); });
}

std::ostream& operator<<(std::ostream& stream, const StiffnessReport& report) {
  if (report.method == StiffnessMethod::exact) {
    stream << fmt::format("method   exact Cholesky, ordered by {}\n", report.ordering);
  } else if (report.method == StiffnessMethod::algebraic) {
    stream << fmt::format("method   algebraic, in {} order and pattern\n",
                          report.reused_pattern ? "an earlier" : "a new");
  } else {
    stream << fmt::format(
        "method   reverse ichol by {}, rho {:.3g}, compensation {:.3g}, {} precision\n",
        report.ordered_by_graph ? "graph distance" : "coordinates", report.rho, report.compensation,
        to_string(report.precision));
  }
  if (!report.reason.empty()) stream << "because  " << report.reason << '\n';
  stream << fmt::format("rows     {}, {} a node\n", report.size, report.unknowns_per_node);
  detail::print_costs(stream, report.size, report.nnz, report.bytes, report.seconds, report.notes);
  return stream;
}

}  // namespace fadeout
