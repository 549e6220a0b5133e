// Each supernode searches the tree once, for the columns whose radius reaches its box. Its panels
// then select from those candidates.

#include "column_search.hpp"
#include "column_selection.hpp"

#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/simd/parallel_simd.hpp>
#include <fadeout/geometry/detail/pattern/pattern.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace fadeout::detail {
namespace {

/// The rows from which the size of the pattern is estimated.
constexpr Index sampled_rows = 64;

void require_factor_fits(double bytes, double rho) {
  require_memory(fmt::format("the factor at rho {}", rho), bytes,
                 "lower rho, or use fewer points or dimensions");
}

/// Refuses a hopeless pattern from a sample of its rows, before the work of counting it.
void check_estimate(const ExecutionSpace& space, const ColumnSearch& search, double rho) {
  const Index samples = std::min(search.tree.size, sampled_rows);
  const auto counts = allocate<Offset>("sampled row lengths", samples + 1);
  Workspace work;
  const auto points = work.add<double>("sampled points", search.tree.dimension);
  parallel_for_lanes(space, Loop{"fadeout::sample_pattern", {0, samples}}.with(work.size()),
                     SampleRows{search, points, counts});
  const double mean = static_cast<double>(counts_to_starts(space, counts)) / samples;
  require_factor_fits(mean * search.tree.size * sizeof(double), rho);
}

Lists<Index> find_candidates(const ExecutionSpace& space, const ColumnSearch& search,
                             const Layout& layout) {
  const Range supernodes = layout.all_supernodes();
  Lists<Index> candidates;
  candidates.start = allocate<Offset>("candidate starts", supernodes.size() + 1);
  parallel_for_lanes(space, {"fadeout::count_candidates", supernodes},
                     CountCandidates{search, candidates.start});
  candidates.item = allocate<Index>("candidates", counts_to_starts(space, candidates.start));
  Workspace work;
  const auto spare = work.add<Index>("sort scratch", longest_row(candidates.start));
  parallel_for_lanes(
      space, Loop{"fadeout::list_candidates", supernodes}.with(work.size()),
      ListCandidates{search, layout.slot_of_ordinal, candidates.start, candidates.item, spare});
  return candidates;
}

HostArray<double> squared_radii(const Layout& layout, const Ordering& order, double rho,
                                Index columns) {
  const auto ordinal = to_host(layout.ordinal_of_slot);
  auto radius = allocate_host<double>("radii", layout.slot_count());
  parallel_for_each(HostExecutionSpace{}, "fadeout::radii", length(radius), [&](Offset slot) {
    radius[slot] = layout.point_of_slot[slot] != no_row && ordinal[slot] < columns
                       ? squared_radius(rho, order.length_scale[ordinal[slot]])
                       : -1.0;
  });
  return radius;
}

}  // namespace

Pattern covariance_pattern(const ExecutionSpace& space, const SearchableLayout& geometry,
                           const Ordering& order, double rho, Index columns) {
  const Layout& layout = geometry.layout;
  const HostArray<double> host_radius = squared_radii(layout, order, rho, columns);
  const Array<double> radius = to_device(host_radius);
  const Array<double> node_radius = to_device(geometry.tree.node_maxima(host_radius));
  const ColumnSearch search{geometry.tree.on_device(),
                            layout.device_levels,
                            layout.supernodes,
                            layout.ordinal_of_slot,
                            radius,
                            node_radius};
  check_estimate(space, search, rho);
  const Lists<Index> candidates = find_candidates(space, search, layout);

  const Range supernodes = layout.all_supernodes();
  Pattern pattern;
  pattern.panels.start = allocate<Offset>("panel starts", layout.panel_count() + 1);
  pattern.reach.start = allocate<Offset>("reach starts", supernodes.size() + 1);
  pattern.rows.start = allocate<Offset>("row starts", layout.slot_count() + 1);
  const auto reached = allocate<PanelMask>("reached panels", length(candidates.item));
  Workspace work;
  const auto scratch =
      work.add<double>("panel bounds", ColumnSelection::scratch_size(search.tree.dimension));
  const auto selection = [&] {
    return ColumnSelection{search,        candidates,   reached, pattern.panels,
                           pattern.reach, pattern.rows, scratch};
  };

  parallel_for_lanes(space, Loop{"fadeout::count_pattern", supernodes}.with(work.size()),
                     CountColumns{selection()});
  const Offset panel_columns = counts_to_starts(space, pattern.panels.start);
  const Offset row_entries = counts_to_starts(space, pattern.rows.start);
  constexpr double panel_column_bytes = lanes * sizeof(double) + sizeof(Index) + 1;
  constexpr double row_entry_bytes = sizeof(double) + sizeof(Index);
  require_factor_fits(panel_column_bytes * static_cast<double>(panel_columns) +
                          row_entry_bytes * static_cast<double>(row_entries),
                      rho);
  pattern.panels.item = allocate<Index>("panel columns", panel_columns);
  pattern.masks = allocate<std::uint8_t>("panel masks", panel_columns);
  pattern.reach.item = allocate<Index>("reach", counts_to_starts(space, pattern.reach.start));
  pattern.rows.item = allocate<Index>("row columns", row_entries);
  const auto panel_entries = allocate<Offset>("panel entry counts", supernodes.size() + 1);
  parallel_for_lanes(space, Loop{"fadeout::fill_pattern", supernodes}.with(work.size()),
                     FillColumns{selection(), pattern.masks, panel_entries});
  pattern.entries = counts_to_starts(space, panel_entries) + row_entries;
  return pattern;
}

}  // namespace fadeout::detail
