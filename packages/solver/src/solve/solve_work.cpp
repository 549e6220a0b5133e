#include <fadeout/solver/detail/solve_work.hpp>

#include <algorithm>
#include <cmath>

namespace fadeout::detail {
namespace {

/// Applying a factor is bound by memory.
constexpr double factor_entry_cost = 28.0;

/// A row shares the columns of its panel, and so has more entries than neighbours. Its set-up grows
/// with their square.
constexpr double panel_entries = 30.0;
constexpr double entries_a_neighbour = 1.4;
constexpr double squared_entry_cost = 8.0;
constexpr double evaluations_a_squared_entry = 1.0 / 16;

/// Iterations fall with this power of the neighbours: by about 0.5 on a surface, and more in a
/// volume. Beyond the last count the dense factors leave the cache.
constexpr double neighbour_gain = 0.6;
constexpr Index neighbours_tried_apart = 10;
constexpr Index most_solve_neighbours = 240;

/// In applications of one factor: the set-up of the split, and its inner iteration. It then needs
/// this many iterations for each digit.
constexpr double split_set_up = 90.0;
constexpr double split_application = 20.0;
constexpr double split_iterations_a_digit = 1.3;
/// A hidden kernel raises the iterations of a combined factor by about this.
constexpr double hidden_slowness = 2.5;

double split_solve_cost(const SolveWork& work, double entries) {
  const double factor = preconditioner_cost(entries);
  return split_set_up * factor +
         split_iterations_a_digit * work.digits * (split_application * factor + work.product_cost);
}

}  // namespace

double row_entries(Index neighbours) { return panel_entries + entries_a_neighbour * neighbours; }

double row_set_up_cost(double entries, double entry_cost) {
  return (squared_entry_cost + evaluations_a_squared_entry * entry_cost) * entries * entries;
}

double preconditioner_cost(double entries) { return factor_entry_cost * entries; }

Index SolveWork::neighbours(Index least) const {
  const auto cost_of = [&](Index count) {
    const double entries = row_entries(count);
    return row_set_up_cost(entries, entry_cost) +
           iterations() * std::pow(1.0 * least / count, neighbour_gain) *
               (product_cost + preconditioner_cost(entries));
  };
  Index best = least;
  while (best < most_solve_neighbours && cost_of(best + neighbours_tried_apart) < cost_of(best))
    best += neighbours_tried_apart;
  return best;
}

bool SolveWork::repays_split(double entries) const {
  return needs_split ||
         split_solve_cost(*this, entries) <
             hidden_slowness * iterations() * (product_cost + preconditioner_cost(entries));
}

int SolveWork::patience(double entries) const {
  const double step = product_cost + preconditioner_cost(entries);
  return static_cast<int>(
      std::max(split_solve_cost(*this, entries) / step, hidden_slowness * iterations()));
}

}  // namespace fadeout::detail
