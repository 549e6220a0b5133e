#include <fadeout/core/detail/phase.hpp>
#include <fadeout/stiffness/detail/choice/choice.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace fadeout::detail {
namespace {

/// Counting the exact factor may take this share of what the other way costs, on a mere chance.
constexpr double share_for_counting = 0.05;

/// The exact factor cannot stall and makes later solves cheap, so it wins a close contest.
constexpr double favour_of_exact = 1.25;

void apply_inverse(const IncompleteFactor& factor, ConstMatrixRef b, MatrixRef x) {
  apply_steps(factor, {Step::solve_transpose, Step::solve}, b, x);
}

Corrector corrector_of(const IncompleteFactor& factor, const Impatience& gives_up) {
  return {[&factor](MatrixRef vectors) { apply_inverse(factor, vectors, vectors); },
          [&factor, gives_up](MatrixRef vectors, const Aim& aim) {
            return iterate(factor, vectors, aim, gives_up);
          }};
}

}  // namespace

StiffnessFactorState::StiffnessFactorState(std::shared_ptr<const StiffnessAnalysisState> analysis,
                                           SparseMatrix rows)
    : analysis_(std::move(analysis)),
      system_(
          timed(own_seconds_, "entries", [&] { return analysis_->system_of(std::move(rows)); })),
      candidate_(system_, analysis_->planner()) {
  system_.places.on_subdomain([&] { start(); });
}

void StiffnessFactorState::start() {
  if (analysis_->options().method == StiffnessMethod::exact) {
    exact(analysis_->reason());
  } else if (analysis_->options().method == StiffnessMethod::geometric) {
    use(geometric(), analysis_->reason());
  } else if (!may_move_on()) {
    use_algebraic(analysis_->reason());
  } else if (analysis_->has_stalled() && outlook(Knowledge::planned).fits) {
    exact("an incomplete factor stalled on an earlier matrix of this pattern");
  } else if (system_.places.subdomain) {
    use_algebraic("it is distributed over the ranks, and the exact factor would lie on one");
  } else {
    choose();
  }
}

bool StiffnessFactorState::exact_costs_at_most(double budget) const {
  const ExactOutlook guess = outlook(Knowledge::guessed);
  // A guess can be ten times too high, so it settles the matter only where counting is dear.
  const bool trusts_guess = guess.is_mesh && guess.counting_cost > share_for_counting * budget;
  constexpr double worst_guess = 10.0;
  if (guess.is_mesh && guess.cost > (trusts_guess ? 1.0 : worst_guess) * budget) return false;
  if (outlook(Knowledge::counted).cost > budget) return false;
  const ExactOutlook planned = outlook(Knowledge::planned);
  return planned.fits && planned.cost <= budget;
}

void StiffnessFactorState::choose() {
  const double budget = favour_of_exact * algebraic_cost(system_, seems_to_have_blocks());
  ExactOutlook seen;
  if (!is_plainly_too_solid(system_.matrix(), 2 * budget)) {
    if (exact_costs_at_most(budget)) {
      exact("by the counts it is no slower than an incomplete factor");
      return;
    }
    seen = outlook(Knowledge::guessed);
  }
  analysis_->planner().release_graph();
  use_algebraic(seen.fits ? "by the counts it is quicker than the exact factor"
                          : fmt::format("the exact factor would need about {}, more than is free",
                                        format_bytes(seen.bytes)));
}

StiffnessFactorState::Factors StiffnessFactorState::current() const {
  const Lock lock(mutex_);
  return made_;
}

void StiffnessFactorState::use(std::shared_ptr<const IncompleteFactor> factor,
                               const std::string& reason) const {
  const Lock lock(mutex_);
  publish(factor->report, reason);
  made_ = {std::move(factor), nullptr};
}

std::shared_ptr<const GeometricFactor> StiffnessFactorState::geometric() const {
  const Lock lock(mutex_);
  if (!geometric_) {
    geometric_ = std::make_shared<const GeometricFactor>(factor_geometric(
        analysis_->geometric(system_.matrix()), system_, analysis_->options(), own_seconds_));
  }
  return geometric_;
}

std::shared_ptr<const ExactSolver> StiffnessFactorState::exact(const std::string& reason) const {
  const Lock lock(mutex_);
  if (!made_.exact) {
    made_ = {nullptr, std::make_shared<const ExactSolver>(candidate_.factorize())};
    StiffnessReport report = made_.exact->report;
    report.unknowns_per_node = analysis_->unknowns_per_node();
    report.ordered_by_graph = !analysis_->has_coordinates();
    publish(std::move(report), reason);
  }
  return made_.exact;
}

void StiffnessFactorState::publish(StiffnessReport report, const std::string& reason) const {
  add_times(own_seconds_, report.seconds);
  report.seconds = analysis_->seconds();
  add_times(report.seconds, own_seconds_);
  report.reason = reason;
  reports_.push_back(std::move(report));
}

const StiffnessReport& StiffnessFactorState::report() const {
  const Lock lock(mutex_);
  return reports_.back();
}

ExactOutlook StiffnessFactorState::outlook(Knowledge knowledge) const {
  const Lock lock(mutex_);
  return candidate_.outlook(knowledge);
}

StiffnessFactorState::Factors StiffnessFactorState::settled() const {
  const Lock lock(mutex_);
  if (settled_) return *settled_;
  for (Factors factors = current();
       factors.incomplete && may_move_on() && fails_probe(*factors.incomplete);)
    factors = current();
  return settled_.emplace(current());
}

void StiffnessFactorState::precondition(ConstMatrixRef b, MatrixRef x) const {
  const Factors factors = settled();
  if (factors.incomplete) return apply_inverse(*factors.incomplete, b, x);
  if (!factors.exact->route) return exact_solve(factors.exact->factor, b, x);
  copy(b, x);
  factors.exact->corrector().precondition(x);
}

SolveReport StiffnessFactorState::solve_group(ConstMatrixRef b, MatrixRef x,
                                              const SolveOptions& options,
                                              Index vectors_left) const {
  Factors factors = !options.refine && may_move_on() && analysis_->offers_geometric()
                        ? Factors{geometric(), nullptr}
                        : current();
  int steps = 0;
  for (; factors.incomplete; factors = current()) {
    SolveAttempt attempt = attempt_solve(
        system_, corrector_of(*factors.incomplete, impatience(*factors.incomplete, vectors_left)),
        b, x, options);
    steps = attempt.report.iterations += steps;
    if (attempt.ending == Ending::reached) return attempt.report;
    if (!may_move_on() || attempt.ending == Ending::rounding)
      refuse(attempt, options,
             "use the method auto or exact, and leave rho, compensation and the precision unset");
    if (!move_on(*factors.incomplete, steps)) {
      refuse(attempt, options,
             fmt::format("give coordinates or a near null space, or set a larger rho, since the "
                         "exact factor would need about {} of memory, "
                         "more than is free",
                         format_bytes(outlook(Knowledge::planned).bytes)));
    }
  }
  const Corrector corrector = factors.exact->corrector();
  SolveAttempt attempt = attempt_solve(system_, corrector, b, x, options);
  attempt.report.iterations += steps;
  if (attempt.ending != Ending::reached) refuse(attempt, options, corrector.remedy);
  return attempt.report;
}

SolveReport StiffnessFactorState::solve(ConstMatrixRef b, MatrixRef x,
                                        const SolveOptions& options) const {
  validate(options);
  Index vectors_left = b.columns();
  SolveReport result = solve_in_groups(b, x, [&](ConstMatrixRef loads, MatrixRef solution) {
    return solve_group(loads, solution, options,
                       std::exchange(vectors_left, vectors_left - loads.columns()));
  });
  if (!options.refine && may_move_on() && analysis_->offers_geometric() &&
      report().method != StiffnessMethod::geometric) {
    result.notes.push_back(
        fmt::format("without refinement the geometric factor was applied, and not the {} one",
                    to_string(report().method)));
  }
  return result;
}

double StiffnessFactorState::log_determinant() const {
  if (!may_move_on() && analysis_->options().method != StiffnessMethod::exact) {
    throw InputError(
        "the log-determinant needs the exact factor; use the method auto or exact, and leave rho, "
        "compensation and the precision unset");
  }
  const std::shared_ptr<const ExactSolver> solver = exact("the log-determinant needs it");
  const Communicator& comm = system_.places.communicator();
  if (comm.any(!system_.empty_rows.empty())) return -std::numeric_limits<double>::infinity();
  return comm.sum(solver->factor.tree ? detail::log_determinant(solver->factor) : 0.0);
}

}  // namespace fadeout::detail
