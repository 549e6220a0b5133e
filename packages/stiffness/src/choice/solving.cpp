// Solves and products with whichever factor is in use.

#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/device/vectors.hpp>
#include <fadeout/stiffness/detail/choice/choice.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace fadeout::detail {
namespace {

void apply_inverse(const IncompleteFactor& factor, ConstMatrixRef b, MatrixRef x) {
  apply_steps(factor, {Step::solve_transpose, Step::solve}, b, x);
}

Corrector corrector_of(const IncompleteFactor& factor, const Impatience& gives_up) {
  return {[&factor](MatrixRef vectors) { apply_inverse(factor, vectors, vectors); },
          [&factor, gives_up](MatrixRef vectors, const Aim& aim) {
            return iterate(factor, vectors, aim, gives_up);
          }};
}

/// Throws unless the caller accepts the iterate, and there is one.
SolveOutcome missed(const SolveAttempt& attempt, const SolveOptions& options,
                    const SolveTerms& terms, const std::string& remedy) {
  if (!terms.accepts_miss || attempt.ending == Ending::breakdown ||
      attempt.ending == Ending::abandoned)
    refuse(attempt, options, remedy);
  return {attempt.report, explain_failure(attempt, options, remedy)};
}

}  // namespace

void StiffnessFactorState::precondition(ConstMatrixRef b, MatrixRef x) const {
  const Factors factors = settled();
  if (factors.incomplete) return apply_inverse(*factors.incomplete, b, x);
  if (!factors.exact->route) return exact_solve(factors.exact->factor, b, x);
  copy(b, x);
  factors.exact->corrector().precondition(x);
}

const StiffnessFactorState::Resident& StiffnessFactorState::resident() const {
  const Factors factors = settled();
  const Lock lock(mutex_);
  if (resident_) return *resident_;
  if (factors.incomplete)
    return resident_.emplace(Resident{to_device(factors.incomplete->row_of_position()), {}});
  const ExactFactor& factor = factors.exact->factor;
  return resident_.emplace(
      Resident{to_device(factor.tree->row_of_position), ResidentExactFactor(factor)});
}

void StiffnessFactorState::precondition_on_device(MatrixRef vectors) const {
  const Factors factors = settled();
  const Resident& parts = resident();
  for_each_device_block(parts.row_of_position, vectors, [&](Array<double>& block, Index width) {
    if (parts.exact) return parts.exact->solve(block, width);
    factors.incomplete->apply({Step::solve_transpose, Step::solve}, block, width);
  });
}

SolveAttempt StiffnessFactorState::attempt_with(const IncompleteFactor& factor, ConstMatrixRef b,
                                                MatrixRef x, const SolveOptions& options,
                                                ConstMatrixRef guess, Index vectors_left) const {
  const auto known = [&] {
    const Lock lock(mutex_);
    return made_.incomplete.get() == &factor ? least_eigenvalue_ : std::nullopt;
  };
  SolveAttempt attempt =
      attempt_solve(system_, corrector_of(factor, impatience(factor, vectors_left)), b, x, options,
                    {guess, known()});
  const Lock lock(mutex_);
  if (attempt.ending == Ending::reached && attempt.report.iterations > 0 &&
      made_.incomplete.get() == &factor)
    least_eigenvalue_ = std::min(attempt.least_eigenvalue, least_eigenvalue_.value_or(1.0));
  return attempt;
}

SolveOutcome StiffnessFactorState::solve_group(ConstMatrixRef b, MatrixRef x,
                                               const SolveOptions& options, const SolveTerms& terms,
                                               Index vectors_left) const {
  Factors factors = !options.refine && may_move_on() && analysis_->offers_geometric()
                        ? Factors{geometric(), nullptr}
                        : current();
  int steps = 0;
  const auto remaining = [&] {
    SolveOptions rest = options;
    if (terms.has_firm_limit) rest.max_iterations -= steps;
    return rest;
  };
  for (; factors.incomplete; factors = current()) {
    SolveAttempt attempt =
        attempt_with(*factors.incomplete, b, x, remaining(), terms.guess, vectors_left);
    steps = attempt.report.iterations += steps;
    if (attempt.ending == Ending::reached) return {attempt.report};
    const bool is_out_of_steps = terms.has_firm_limit && steps >= options.max_iterations;
    if (!may_move_on() || attempt.ending == Ending::rounding || is_out_of_steps) {
      return missed(attempt, options, terms,
                    may_move_on() ? "use the method exact"
                                  : "use the method auto or exact, and leave rho, compensation and "
                                    "the precision unset");
    }
    if (!move_on(*factors.incomplete, steps)) {
      return missed(
          attempt, options, terms,
          fmt::format("give coordinates or a near null space, or set a larger rho, since the "
                      "exact factor would need about {} of memory, "
                      "more than is free",
                      format_bytes(outlook(Knowledge::planned).bytes)));
    }
  }
  const Corrector corrector = factors.exact->corrector();
  SolveAttempt attempt = attempt_solve(system_, corrector, b, x, remaining(), {terms.guess});
  attempt.report.iterations += steps;
  if (attempt.ending == Ending::reached) return {attempt.report};
  return missed(attempt, options, terms, corrector.remedy);
}

SolveOutcome StiffnessFactorState::solve(ConstMatrixRef b, MatrixRef x, const SolveOptions& options,
                                         const SolveTerms& terms) const {
  validate(options);
  SolveOutcome result;
  Index first = 0;
  result.report = solve_in_groups(b, x, [&](ConstMatrixRef loads, MatrixRef solution) {
    SolveTerms group = terms;
    if (terms.guess.columns() > 0) group.guess = terms.guess.column_range(first, loads.columns());
    SolveOutcome outcome = solve_group(loads, solution, options, group, b.columns() - first);
    first += loads.columns();
    if (result.miss.empty()) result.miss = std::move(outcome.miss);
    return outcome.report;
  });
  if (!options.refine && may_move_on() && analysis_->offers_geometric() &&
      report().method != StiffnessMethod::geometric) {
    result.report.notes.push_back(
        fmt::format("without refinement the geometric factor was applied, and not the {} one",
                    to_string(report().method)));
  }
  return result;
}

}  // namespace fadeout::detail
