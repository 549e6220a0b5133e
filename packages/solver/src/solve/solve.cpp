#include "report_lines.hpp"

#include <fadeout/core/detail/phase.hpp>
#include <fadeout/solver/detail/kernel_iteration.hpp>
#include <fadeout/solver/solve.hpp>

#include <fmt/core.h>

#include <ostream>

namespace fadeout {

KernelSolver::KernelSolver(const KernelMatrix& matrix, const KernelSolveOptions& options)
    : state_(std::make_shared<const detail::KernelIteration>(matrix, options)) {}

KernelSolveReport KernelSolver::solve(ConstMatrixRef b, MatrixRef x) const {
  return state_->solve(b, x);
}

KernelSolveReport solve(const KernelMatrix& matrix, ConstMatrixRef b, MatrixRef x,
                        const KernelSolveOptions& options) {
  return KernelSolver(matrix, options).solve(b, x);
}

std::ostream& operator<<(std::ostream& stream, const KernelSolveReport& report) {
  const FactorReport& factor = report.preconditioner;
  stream << fmt::format("residual {:.1e} after {} {}, with the {} product\nmethod   {}",
                        report.residual, report.iterations,
                        report.iterations == 1 ? "iteration" : "iterations",
                        report.used_fast_product ? "fast" : "exact", to_string(factor.method));
  if (factor.neighbors) stream << fmt::format(", {} neighbors", *factor.neighbors);
  stream << '\n';
  PhaseTimes seconds = factor.seconds;
  detail::add_times(seconds, report.seconds);
  std::vector<std::string> notes = factor.notes;
  notes.insert(notes.end(), report.notes.begin(), report.notes.end());
  detail::print_times(stream, seconds, notes);
  return stream;
}

}  // namespace fadeout
