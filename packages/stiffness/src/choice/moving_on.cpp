// When an incomplete factor has stalled, and what comes after it: a more cautious algebraic factor
// if that is cheaper than the exact one, then the exact one, and if that does not fit the
// geometric.

#include <fadeout/stiffness/detail/choice/choice.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace fadeout::detail {
namespace {

/// An iteration's rate says little before this many steps.
constexpr int least_steps = 8;
/// It may take this share of what the exact factor would cost before it is judged, since conjugate
/// gradients often speed up.
constexpr double share_of_patience = 0.1;
/// With this many steps still to go, it is worth looking at the exact factor: a search of the graph
/// costs a few steps, and gathering the matrix from several ranks far more.
constexpr double steps_worth_a_look = 30.0;
constexpr double steps_worth_gathering = 200.0;
/// Lanczos' method finds the top of a spectrum first, and within a few percent in so many steps.
constexpr int steps_for_greatest = 12;

/// A set-up that has outgrown its usual cost is expected to cost, with its solve, this many times
/// what it has so far.
constexpr double overrun_ahead = 3.0;

/// Ends a set-up from within.
struct SetUpGivenUp : std::exception {
  explicit SetUpGivenUp(const char* why) : reason(why) {}
  const char* reason;
};

/// Random in the units of the weights, so its solution holds the smooth vectors that are slowest to
/// converge.
std::vector<double> probe_vector(const StiffnessSystem& system) {
  std::vector<double> probe(system.matrix().rows, 0.0);
  const std::vector<double>& weights = system.weights;
  const double largest = system.places.communicator().max(std::accumulate(
      weights.begin(), weights.end(), 0.0, [](double a, double b) { return std::max(a, b); }));
  for (Index row = 0; row < system.places.own && largest > 0.0; ++row)
    probe[row] =
        weights[row] / largest * (RandomStream(0).uniform(system.places.number_of(row)) - 0.5);
  remove_means(system, probe);
  return probe;
}

}  // namespace

void StiffnessFactorState::use_algebraic(const std::string& reason, int least_caution) const {
  if (analysis_->needed_caution()) least_caution = 1;
  Effort effort{least_caution};
  if (may_move_on() && !system_.places.subdomain) {
    const bool has_blocks = seems_to_have_blocks();
    const double usual =
        algebraic_cost(system_, has_blocks) * (least_caution > 0 ? cautious_over_quick : 1.0);
    effort.watch = [this, has_blocks, usual, spent = 0.0](double entries,
                                                          bool starts_again) mutable {
      spent += round_cost(entries, has_blocks);
      if (starts_again && exact_costs_at_most(cautious_over_quick * usual + spent))
        throw SetUpGivenUp("many pivots of the algebraic factor failed");
      if (spent > usual && exact_costs_at_most(overrun_ahead * spent))
        throw SetUpGivenUp("the algebraic factor filled in too much");
    };
  }
  try {
    use(std::make_shared<const AlgebraicFactor>(
            analysis_->factor_algebraic(system_, effort, own_seconds_)),
        reason);
  } catch (const SetUpGivenUp& given_up) {
    analysis_->has_stalled() = true;
    exact(given_up.reason);
  }
}

std::optional<double> StiffnessFactorState::cautious_cost(const IncompleteFactor& factor) const {
  const auto* const made = dynamic_cast<const AlgebraicFactor*>(&factor);
  // Only contraction is worth giving up.
  if (!made || made->pattern->caution > 0 || made->pattern->nodes->block > 1) return {};
  return cautious_over_quick * algebraic_cost(system_, false);
}

Impatience StiffnessFactorState::impatience(const IncompleteFactor& factor, Index vectors) const {
  if (!may_move_on() || factor.report.method != StiffnessMethod::algebraic) return {};
  const Communicator& comm = system_.places.communicator();
  const double step = step_cost(system_, static_cast<double>(factor.report.nnz),
                                factor.report.unknowns_per_node > 1, vectors);
  const std::optional<double> cautious = cautious_cost(factor);
  const double worth = comm.is_single_rank() ? steps_worth_a_look : steps_worth_gathering;
  // On several ranks a look at the exact factor gathers the matrix, which a cautious one may spare.
  const bool looks = comm.is_single_rank() || !cautious;
  return [this, step, cautious, worth, looks, seen = std::optional<ExactOutlook>()](
             int taken, double needed) mutable {
    if (taken < least_steps) return false;
    const double spent = taken * step;
    const double ahead = needed * step;
    if (cautious && ahead > *cautious && spent > share_of_patience * *cautious) return true;
    if (!looks || needed < worth || taken < share_of_patience * worth) return false;
    if (!seen) seen = outlook(Knowledge::guessed);
    // A guess that is too high must not keep a slow iteration going for ever.
    if (seen->counting_cost > 0.0 && std::min(spent, ahead) > 3 * seen->counting_cost)
      seen = outlook(Knowledge::counted);
    // Each closer look costs more, and is taken only if the last one speaks for moving on.
    for (const Knowledge closer : {Knowledge::counted, Knowledge::planned}) {
      if (!seen->fits || ahead <= seen->cost || spent < share_of_patience * seen->cost)
        return false;
      seen = outlook(closer);
    }
    return seen->fits && ahead > seen->cost;
  };
}

bool StiffnessFactorState::move_on(const IncompleteFactor& factor, int steps) const {
  const Lock lock(mutex_);
  // Another thread may have been here first.
  if (made_.incomplete.get() != &factor) return true;
  const std::string reason = fmt::format("the {} factor had stalled after {} iterations",
                                         to_string(factor.report.method), steps);
  const std::optional<double> cautious = cautious_cost(factor);
  if (cautious && (system_.places.subdomain || !exact_costs_at_most(*cautious))) {
    use_algebraic(reason + ", and was made again with more care", 1);
  } else if (outlook(Knowledge::planned).fits) {
    analysis_->has_stalled() = true;
    exact(reason);
  } else if (factor.report.method == StiffnessMethod::algebraic && analysis_->offers_geometric()) {
    use(geometric(), reason + ", and the exact one does not fit in memory");
  } else {
    return false;
  }
  return true;
}

double StiffnessFactorState::greatest_eigenvalue() const {
  const Factors factors = settled();
  if (!factors.incomplete) return 1.0;
  std::vector<double> probe = probe_vector(system_);
  const Aim aim{{default_tolerance}, {default_tolerance}, steps_for_greatest};
  return iterate(*factors.incomplete, probe, aim, {}).greatest_eigenvalue;
}

bool StiffnessFactorState::fails_probe(const IncompleteFactor& factor) const {
  const Impatience gives_up = impatience(factor, 1);
  if (!gives_up) return false;
  std::vector<double> probe = probe_vector(system_);
  bool has_seen_enough = false;
  const Round round = iterate(
      factor, probe, {{default_tolerance}, {default_tolerance}, SolveOptions().max_iterations},
      [&](int taken, double needed) {
        const double share = std::log(probed_reduction) / std::log(default_tolerance);
        has_seen_enough = taken >= share * (taken + needed);
        return has_seen_enough || gives_up(taken, needed);
      });
  return round.ending != Ending::reached && !has_seen_enough && move_on(factor, round.iterations);
}

}  // namespace fadeout::detail
