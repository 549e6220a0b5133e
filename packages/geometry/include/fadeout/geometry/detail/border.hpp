#pragma once

#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/core/detail/route.hpp>

#include <algorithm>
#include <memory>
#include <vector>

namespace fadeout::detail {

/// Marks a part of a schedule after which nothing is exchanged.
inline constexpr Index no_step = -1;

/// Ties one rank's part of a factor to the others'.
///
/// Beside the rank's own rows, its slots hold ghosts, which are copies of other ranks' rows, and
/// fillers, which pad a run to whole panels. Between operations a vector is zero on both. For a
/// process alone everything here is empty.
struct Border {
  /// From own slots to their ghosts.
  Route ghosts;
  /// The same, cut by the step after which a row is final in a sweep from coarse to fine.
  std::vector<Route> steps;
  /// The same by level, for a covariance factor.
  std::vector<Route> levels;
  /// For each slot, the rank and the number of its row. A filler has -1 for both.
  std::vector<int> owner;
  std::vector<Index> number;
  /// The slot of each row that is a ghost, here or elsewhere.
  NumberTable shared_slots;
  /// The ghosts and the fillers.
  std::vector<Index> foreign;

  static std::shared_ptr<const Border> none();

  const Team& team() const { return ghosts.team(); }
  bool is_own(Offset slot) const { return owner.empty() || owner[slot] == team().rank(); }

  /// Whether a rank owns any of these slots.
  bool reaches(int rank, const Index* first, const Index* last) const {
    return std::any_of(first, last, [&](Index slot) { return owner[slot] == rank; });
  }

  /// Sets the foreign slots of an array with `width` values a slot.
  void fill_foreign(double* values, Index width, double value = 0.0) const;

  /// For forward and backward sweeps; see Route.
  void publish(Index step, double* values, Index width) const {
    if (step != no_step) steps[step].publish(values, width);
  }
  void collect(Index step, double* values, Index width) const {
    if (step != no_step) steps[step].collect(values, width);
  }
};

/// The panels of one step: the rank's own, and then those of ghosts. Either may be none.
struct Section {
  Range own;
  Range foreign;
};

}  // namespace fadeout::detail
