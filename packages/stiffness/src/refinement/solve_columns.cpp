#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/quiet_arithmetic.hpp>
#include <fadeout/stiffness/detail/refinement/refinement.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace fadeout::detail {
namespace {

/// The tolerance that a refusal advises is this many times what was reached, so that it is still
/// within reach after it has been printed to one digit.
constexpr double advised_tolerance_margin = 3.0;

std::string advice_after(const SolveAttempt& attempt, const std::string& remedy) {
  if (attempt.ending == Ending::rounding) {
    return fmt::format(
        "rounding allows no less for this matrix, "
        "so raise the tolerance to {:.0e}, or leave it unset",
        advised_tolerance_margin * std::max(attempt.report.residual, attempt.report.error));
  }
  if (attempt.ending == Ending::iteration_limit) return "raise the iteration limit, or " + remedy;
  return remedy;
}

}  // namespace

std::string explain_failure(const SolveAttempt& attempt, const SolveOptions& options,
                            const std::string& remedy) {
  const SolveReport& report = attempt.report;
  if (attempt.ending == Ending::breakdown) {
    return fmt::format(
        "the matrix is not positive definite: "
        "iteration {} met a vector without positive energy, "
        "so it is indefinite, or singular with an inconsistent right-hand side; "
        "check its assembly and its boundary conditions",
        report.iterations);
  }
  return fmt::format(
      "the solve did not converge: the residual is {:.2e} and the estimated error "
      "{:.2e} after {} iterations, and the tolerance is {:.2e}; {}",
      report.residual, report.error, report.iterations, options.tolerance,
      advice_after(attempt, remedy));
}

void refuse(const SolveAttempt& attempt, const SolveOptions& options, const std::string& remedy) {
  throw NumericalError(explain_failure(attempt, options, remedy));
}

SolveReport solve_in_groups(ConstMatrixRef b, MatrixRef x,
                            const std::function<SolveReport(ConstMatrixRef, MatrixRef)>& solve) {
  const auto storage = allocate_host<double>("solution", Offset{b.rows()} * b.columns());
  const MatrixRef solution = MatrixRef::column_major(storage.data(), b.rows(), b.columns());
  SolveReport worst;
  for (Index first = 0; first < b.columns(); first += lanes) {
    const Index count = std::min(lanes, b.columns() - first);
    const SolveReport report =
        solve(b.column_range(first, count), solution.column_range(first, count));
    worst.iterations = std::max(worst.iterations, report.iterations);
    worst.residual = std::max(worst.residual, report.residual);
    worst.error = std::max(report.error, worst.error);
    worst.limited_by_rounding |= report.limited_by_rounding;
  }
  if (worst.limited_by_rounding) {
    worst.notes.push_back(
        fmt::format("rounding keeps any solver from the default tolerance on this system: the "
                    "residual is {:.1e}, and the estimated error of the solution {:.1e}",
                    worst.residual, worst.error));
  }
  copy(solution, x);
  return worst;
}

SolveReport solve_with(const StiffnessSystem& system, const Corrector& corrector, ConstMatrixRef b,
                       MatrixRef x, const SolveOptions& options) {
  const QuietArithmetic quiet;
  validate(options);
  check_operands(system.matrix().rows, b, x);
  return solve_in_groups(b, x, [&](ConstMatrixRef loads, MatrixRef solution) {
    const SolveAttempt attempt = attempt_solve(system, corrector, loads, solution, options);
    if (attempt.ending != Ending::reached) refuse(attempt, options, corrector.remedy);
    return attempt.report;
  });
}

}  // namespace fadeout::detail
