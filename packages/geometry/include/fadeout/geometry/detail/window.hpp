#pragma once

// What one rank sees of points that lie on several. The sequential algorithms run on its window,
// and exchange rows with the other ranks between steps. Every call that takes a team is collective.

#include <fadeout/geometry/detail/border.hpp>
#include <fadeout/geometry/detail/territories.hpp>

#include <memory>
#include <vector>

namespace fadeout::detail {

/// A rank's own points, and then the ghosts: other ranks' points that may meet those in a row.
struct Window {
  Index own = 0;
  PointSet points;
  std::vector<Index> number;
  Route ghosts;

  Index size() const { return points.size; }
};

/// Each point becomes a ghost on the ranks within its squared `reach`, and on those that list it in
/// `also`.
Window open_window(const Territories& territories, const PointSet& points,
                   std::vector<Index> number, const std::vector<double>& reach,
                   const Parcels<Index>& also = {});

/// Cuts each level into steps.
struct Steps {
  /// For each point or slot.
  std::vector<Index> of_row;
  /// For each level its first step, and then their count.
  std::vector<Index> first;

  Index count() const { return first.back(); }
};

/// Steps within which no two ranks' points can meet. On each level the ranks are coloured, and a
/// point that is a ghost on a rank of a lower colour waits for its own rank's colour.
Steps colour_ranks(const Window& window, const std::vector<Index>& level_of_point, Index levels);

/// The window's points in runs of whole panels. Fillers, numbered from the window's size, repeat a
/// point of their run.
struct PaddedRuns {
  PointSet points;
  HostArray<Index> list;
  std::vector<Range> panels;

  /// For each entry of the list its point's value, or zero.
  HostArray<double> listed(const std::vector<double>& values) const;
};

/// Within a run, points keep the order of `list`. The first `required` runs are never empty.
PaddedRuns pad_runs(const Window& window, const std::vector<Index>& list,
                    const std::vector<Index>& run_of_point, Index runs, Index required);

/// Two runs for each step, which make its Section.
PaddedRuns pad_steps(const Window& window, const std::vector<Index>& list, const Steps& steps);
std::vector<Section> sections_of(const PaddedRuns& runs);

/// Replaces the fillers with no_row.
void mark_fillers(const Window& window, const HostArray<Index>& point_of_slot);

/// Without its steps.
Border make_border(const Window& window, const HostArray<Index>& point_of_slot);

/// With them, where they are by point.
std::shared_ptr<const Border> make_border(const Window& window,
                                          const HostArray<Index>& point_of_slot,
                                          const Steps& steps);

}  // namespace fadeout::detail
