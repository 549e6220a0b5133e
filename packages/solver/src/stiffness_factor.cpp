#include <fadeout/cholesky/detail/triangular_operations.hpp>
#include <fadeout/core/detail/conjugate_gradient.hpp>
#include <fadeout/core/detail/progress.hpp>
#include <fadeout/solver/detail/matrix_checks.hpp>
#include <fadeout/solver/detail/stiffness_state.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <ostream>
#include <utility>

#include "report_lines.hpp"
#include "window_matrix.hpp"

namespace fadeout {
namespace detail {
namespace {

using Outcome = CgResult::Outcome;

void apply_inverse(const StiffnessFactorState& state, Array<double>& block, Index width) {
  std::visit(
      [&](const auto& factor) {
        apply_steps(ExecutionSpace{}, factor, {Step::solve_transpose, Step::solve}, block, width);
      },
      state.factor);
}

[[noreturn]] void refuse_inconsistent(Offset unknowns, Index row, double load) {
  throw NumericalError(
      fmt::format(
          "the system is singular and inconsistent: the {} unknowns connected to row {} have no "
          "Dirichlet condition, and their right-hand side sums to {:.3g}, not to zero; subtract "
          "its mean, or fix one of them",
          unknowns, row, load),
      {row});
}

bool sums_to_zero(const SparseMatrix& matrix, Index row) {
  double sum = 0.0;
  double weight = 0.0;
  for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
    sum += matrix.value[k];
    weight += std::fabs(matrix.value[k]);
  }
  return std::fabs(sum) <= 1e-12 * weight;
}

/// On several ranks the matrix counts as one piece.
void require_consistent_whole(const StiffnessFactorState& state, ConstMatrixRef b,
                              double tolerance) {
  const Team& team = state.places.team();
  bool floats = true;
  for (Index row = 0; row < state.places.own; ++row)
    floats = floats && sums_to_zero(state.matrix, row);
  if (!team.all(floats)) return;
  const std::vector<double> norms = team.norms(column_norms(b));
  for (Index v = 0; v < b.columns(); ++v) {
    double load = 0.0;
    for (Index row = 0; row < state.places.own; ++row) load += b(row, v);
    load = team.sum(load);
    if (state.places.own > 0 &&
        std::fabs(load) > tolerance * norms[v] * std::sqrt(state.report.size))
      refuse_inconsistent(state.report.size, 0, load);
  }
  team.agree();
}

/// A connected piece whose rows all sum to zero has the constants in its null space. Throws if the
/// part of b along them is more than the tolerance allows.
void require_consistent(const SparseMatrix& matrix, ConstMatrixRef b, double tolerance) {
  const std::vector<double> norms = column_norms(b);
  std::vector<bool> seen(matrix.rows, false);
  std::vector<Index> piece;
  for (Index first = 0; first < matrix.rows; ++first) {
    if (seen[first]) continue;
    seen[first] = true;
    piece.assign(1, first);
    bool floats = true;
    for (std::size_t head = 0; head < piece.size(); ++head) {
      for (Offset k = matrix.row_start[piece[head]]; k < matrix.row_start[piece[head] + 1]; ++k) {
        if (matrix.value[k] == 0.0 || seen[matrix.column[k]]) continue;
        seen[matrix.column[k]] = true;
        piece.push_back(matrix.column[k]);
      }
      floats = floats && sums_to_zero(matrix, piece[head]);
    }
    for (Index v = 0; floats && v < b.columns(); ++v) {
      const double load = std::accumulate(piece.begin(), piece.end(), 0.0,
                                          [&](double sum, Index row) { return sum + b(row, v); });
      if (std::fabs(load) > tolerance * norms[v] * std::sqrt(piece.size()))
        refuse_inconsistent(static_cast<Offset>(piece.size()), first, load);
    }
  }
}

/// Solves for up to eight columns. The iteration sees the matrix made exactly symmetric and keeps
/// its own residual, so an outer loop checks and corrects it against the caller's matrix.
class Refinement {
 public:
  Refinement(const StiffnessFactorState& state, ConstMatrixRef b, MatrixRef x,
             const SolveOptions& options)
      : state_(state),
        b_(b),
        x_(x),
        options_(options),
        norms_(state.places.team().norms(column_norms(b))),
        storage_(allocate_host<double>("residual", Offset{b.rows()} * b.columns())),
        work_(MatrixRef::column_major(storage_.data(), b.rows(), b.columns())) {}

  SolveReport run() {
    for (const Index row : state_.dirichlet_rows) {
      for (Index v = 0; v < b_.columns(); ++v)
        x_(row, v) = b_(row, v) / dirichlet_entry(state_.matrix, row);
    }
    report_.residual = measure();
    if (!options_.refine) {
      correct([&](Array<double>& block, Index width) { apply_inverse(state_, block, width); });
      report_.residual = measure();
      return report_;
    }
    while (!(report_.residual <= options_.tolerance)) {
      Outcome outcome = Outcome::converged;
      correct([&](Array<double>& block, Index width) { outcome = iterate(block, width); });
      const double before = std::exchange(report_.residual, measure());
      const bool stalled = outcome != Outcome::converged || !(report_.residual < 0.7 * before);
      if (stalled && !(report_.residual <= options_.tolerance)) fail(outcome);
    }
    return report_;
  }

 private:
  /// Leaves in `work_` each residual over the norm of its right-hand side, and returns the largest.
  double measure() const {
    fill_ghosts(*state_.lower.structure, x_);
    residual(state_.matrix, b_, x_, work_);
    for (Index v = 0; v < b_.columns(); ++v) {
      for (Index row = state_.places.own; row < b_.rows(); ++row) work_(row, v) = 0.0;
    }
    double worst = 0.0;
    const std::vector<double> norms = state_.places.team().norms(column_norms(work_));
    for (Index v = 0; v < b_.columns(); ++v) {
      if (norms_[v] == 0.0) continue;
      for (Index row = 0; row < b_.rows(); ++row) work_(row, v) /= norms_[v];
      if (!std::isnan(worst) && !(norms[v] / norms_[v] <= worst)) worst = norms[v] / norms_[v];
    }
    return worst;
  }

  void correct(const std::function<void(Array<double>&, Index)>& solve) const {
    for_each_block(state_.lower.structure->row_of_position, work_, work_, solve);
    for (Index v = 0; v < b_.columns(); ++v) {
      for (Index row = 0; row < b_.rows(); ++row) x_(row, v) += norms_[v] * work_(row, v);
    }
  }

  Outcome iterate(Array<double>& block, Index width) {
    const ExecutionSpace space;
    int applications = report_.iterations;
    const CgSystem system{
        width,
        [&](const Array<double>& x, Array<double>& y) {
          multiply_symmetric(space, state_.lower, x.data(), y.data(), width);
        },
        [&](Array<double>& z) {
          report_progress("solve", static_cast<double>(applications++) / options_.max_iterations);
          apply_inverse(state_, z, width);
        },
        state_.places.team()};
    // A later round aims lower, to leave room for the drift that made it necessary.
    const double target = options_.tolerance * (report_.iterations == 0 ? 1.0 : 0.25);
    const CgResult result =
        conjugate_gradient(space, system, block, std::vector<double>(width, target),
                           options_.max_iterations - report_.iterations);
    report_.iterations += result.iterations;
    return result.outcome;
  }

  [[noreturn]] void fail(Outcome outcome) const {
    state_.places.window ? require_consistent_whole(state_, b_, options_.tolerance)
                         : require_consistent(state_.matrix, b_, options_.tolerance);
    if (outcome == Outcome::not_positive || outcome == Outcome::diverged) {
      throw NumericalError(fmt::format(
          "the matrix is not positive definite: iteration {} {}, so it is indefinite, or singular "
          "with an "
          "inconsistent right-hand side; check its assembly and its boundary conditions",
          report_.iterations,
          outcome == Outcome::diverged ? "diverged" : "met a vector without positive energy"));
    }
    throw NumericalError(fmt::format(
        "the solve did not converge: the residual is {:.2e} after {} iterations, and the tolerance "
        "is {:.2e}; {}",
        report_.residual, report_.iterations, options_.tolerance,
        outcome == Outcome::iteration_limit ? "raise the iteration limit or rho, and check that "
                                              "the system is not singular and inconsistent"
                                            : "rounding allows no less for this matrix, so raise "
                                              "the tolerance, or check that it is not singular"));
  }

  const StiffnessFactorState& state_;
  ConstMatrixRef b_;
  MatrixRef x_;
  SolveOptions options_;
  std::vector<double> norms_;
  HostArray<double> storage_;
  MatrixRef work_;
  SolveReport report_;
};

/// Runs work(b, x) on the rows that are factored.
void on_factored_rows(const StiffnessFactorState& state, Index size, ConstMatrixRef b, MatrixRef x,
                      const std::function<void(ConstMatrixRef, MatrixRef)>& work) {
  const RowPlaces& places = state.places;
  places.numbering.together([&] { check_operands(size, b, x); });
  if (!places.window) return work(b, x);
  places.in_window([&] {
    places.window->own.round_trip(b, x, state.matrix.rows,
                                  [&](MatrixRef block) { work(block, block); });
  });
}

SolveReport solve_columns(const StiffnessFactorState& state, ConstMatrixRef b, MatrixRef x,
                          const SolveOptions& options) {
  const auto storage =
      filled(HostExecutionSpace{}, "solution", Offset{b.rows()} * b.columns(), 0.0);
  const MatrixRef solution = MatrixRef::column_major(storage.data(), b.rows(), b.columns());
  SolveReport worst;
  for (Index first = 0; first < b.columns(); first += lanes) {
    const Index count = std::min(lanes, b.columns() - first);
    const SolveReport report = Refinement(state, b.column_range(first, count),
                                          solution.column_range(first, count), options)
                                   .run();
    if (!std::isfinite(report.residual)) {
      throw NumericalError(
          "the solution overflows double precision; scale the matrix or the right-hand side");
    }
    worst = {std::max(worst.iterations, report.iterations),
             std::max(worst.residual, report.residual)};
  }
  copy(solution, x);
  return worst;
}

}  // namespace
}  // namespace detail

StiffnessFactor::StiffnessFactor(std::shared_ptr<const detail::StiffnessFactorState> state)
    : state_(std::move(state)) {}

const StiffnessReport& StiffnessFactor::report() const { return state_->report; }

Index StiffnessFactor::size() const {
  return state_->places.window ? state_->places.numbering.own() : report().size;
}

void StiffnessFactor::precondition(ConstMatrixRef b, MatrixRef x) const {
  detail::on_factored_rows(*state_, size(), b, x, [&](ConstMatrixRef from, MatrixRef to) {
    detail::for_each_block(state_->lower.structure->row_of_position, from, to,
                           [&](detail::Array<double>& block, Index width) {
                             detail::apply_inverse(*state_, block, width);
                           });
  });
}

SolveReport StiffnessFactor::solve(ConstMatrixRef b, MatrixRef x,
                                   const SolveOptions& options) const {
  SolveReport report;
  detail::on_factored_rows(*state_, size(), b, x, [&](ConstMatrixRef from, MatrixRef to) {
    validate(options);
    report = detail::solve_columns(*state_, from, to, options);
  });
  return report;
}

std::ostream& operator<<(std::ostream& stream, const StiffnessReport& report) {
  stream << fmt::format(
                "method   reverse ichol by {}, rho {:.3g}, compensation {:.3g}, {} precision\n",
                report.ordered_by_graph ? "graph distance" : "coordinates", report.rho,
                report.compensation, to_string(report.precision))
         << fmt::format("rows     {}, {} a node\n", report.size, report.unknowns_per_node);
  detail::print_costs(stream, report.size, report.nnz, report.bytes, report.seconds, report.notes);
  return stream;
}

}  // namespace fadeout
