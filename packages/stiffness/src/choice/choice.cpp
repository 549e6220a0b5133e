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
  least_eigenvalue_.reset();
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

std::shared_ptr<const ExactSolver> StiffnessFactorState::exact_for(std::string_view wanted) const {
  if (!may_move_on() && analysis_->options().method != StiffnessMethod::exact) {
    throw InputError(
        fmt::format("{} needs the exact factor; use the method auto or exact, and leave rho, "
                    "compensation and the precision unset",
                    wanted));
  }
  return exact(fmt::format("{} needs it", wanted));
}

double StiffnessFactorState::log_determinant() const {
  const std::shared_ptr<const ExactSolver> solver = exact_for("the log-determinant");
  const Communicator& comm = system_.places.communicator();
  if (comm.any(!system_.empty_rows.empty())) return -std::numeric_limits<double>::infinity();
  return comm.sum(solver->factor.tree ? detail::log_determinant(solver->factor) : 0.0);
}

}  // namespace fadeout::detail
