#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/geometry/detail/order/layout.hpp>
#include <fadeout/geometry/detail/search/spatial_sort.hpp>

#include <algorithm>
#include <limits>

namespace fadeout::detail {
namespace {

/// In a plane or a volume, each halving of the length scale past the bulk of the points brings a
/// quarter as many or fewer. A share above this means that a denser cluster has begun.
constexpr double denser_cluster_share = 0.45;

/// Past the scale of the bulk of the points, each halving of the length scale brings far fewer of
/// them. Where it does not, a denser cluster has begun, which needs levels of its own. Returns the
/// ordinal at which that happens, or `ordinals.last`.
Index start_of_denser_cluster(Index size, const ScaleByOrdinal& scale, Range ordinals) {
  constexpr Index negligible = 64;
  double previous_count = std::numeric_limits<double>::infinity();
  for (Index first = ordinals.first; first < ordinals.last && scale(first) > 0.0;) {
    const auto is_halved = [&](Index ordinal) { return !(scale(ordinal) > 0.5 * scale(first)); };
    const Index count = least_that_passes(first, size, is_halved) - first;
    if (count > negligible && count > denser_cluster_share * previous_count) return first;
    previous_count = count;
    first += count;
  }
  return ordinals.last;
}

}  // namespace

std::vector<Range> cut_levels(const Ordering& order, double growth) {
  return cut_levels(
      order.size(), [&](Index ordinal) { return order.length_scale[ordinal]; }, growth);
}

std::vector<Range> cut_levels(Index size, const ScaleByOrdinal& scale, double growth) {
  const Index panels = groups_of(lanes, size);
  std::vector<Range> levels;
  for (Index first = 0; first < panels; first = levels.back().last) {
    // Supersteps of equal ratio from here end exactly at the last panel, so no level is a sliver.
    const double remaining = static_cast<double>(panels) / std::max(first, 1);
    const double steps = std::max(1.0, std::round(std::log(remaining) / std::log(growth)));
    const auto wanted = static_cast<Index>(std::lround(first * std::pow(remaining, 1.0 / steps)));
    const Index cut =
        start_of_denser_cluster(size, scale, {first * lanes, std::min(wanted * lanes, size)});
    levels.push_back({first, std::clamp(groups_of(lanes, cut), first + 1, panels)});
  }
  return levels;
}

SearchableLayout make_layout(const PointSet& points, const Ordering& order,
                             const std::vector<Range>& level_panels) {
  const HostExecutionSpace host;
  Layout layout;
  layout.size = order.size();
  FADEOUT_ASSERT(level_panels.front().first == 0 &&
                 level_panels.back().last == layout.panel_count());

  const auto list = allocate_host<Index>("spatial order", layout.size);
  const auto ordinal_of_point = allocate_host<Index>("ordinals", points.size);
  parallel_for_each(host, "fadeout::layout", layout.size, [&](Offset ordinal) {
    list[ordinal] = order.point[ordinal];
    ordinal_of_point[order.point[ordinal]] = static_cast<Index>(ordinal);
  });
  sort_spatially(points, list, level_panels, 1);
  SearchTree tree(points, list, level_panels);

  layout.point_of_slot = allocate_host<Index>("slot points", layout.slot_count());
  const auto ordinal_of_slot = allocate_host<Index>("slot ordinals", layout.slot_count());
  const auto slot_of_ordinal = allocate_host<Index>("ordinal slots", layout.slot_count());
  parallel_for_each(host, "fadeout::layout", layout.slot_count(), [&](Offset slot) {
    const bool occupied = slot < layout.size;
    layout.point_of_slot[slot] = occupied ? list[slot] : no_row;
    ordinal_of_slot[slot] = occupied ? ordinal_of_point[list[slot]] : static_cast<Index>(slot);
    slot_of_ordinal[ordinal_of_slot[slot]] = static_cast<Index>(slot);
  });
  layout.ordinal_of_slot = to_device(ordinal_of_slot);
  layout.slot_of_ordinal = to_device(slot_of_ordinal);

  std::vector<Layout::Supernode> supernodes;
  for (const Range& panels : level_panels) {
    const auto level = static_cast<Index>(layout.levels.size());
    const auto first = static_cast<Index>(supernodes.size());
    for (const Index node :
         tree.descendants(tree.root(level), depth_for(panels, supernode_panels))) {
      supernodes.push_back({tree.on_host().nodes[node].packs, level, node});
    }
    layout.levels.push_back({panels, {first, static_cast<Index>(supernodes.size())}});
  }
  layout.device_levels = to_device("levels", layout.levels);
  layout.supernodes = to_device("supernodes", supernodes);
  return {std::move(layout), std::move(tree)};
}

HostArray<double> negated_ordinals(const Layout& layout) {
  const auto ordinal = to_host(layout.ordinal_of_slot);
  auto negated = allocate_host<double>("ordinals", length(ordinal));
  parallel_for_each(HostExecutionSpace{}, "fadeout::ordinals", length(ordinal), [&](Offset slot) {
    negated[slot] = layout.point_of_slot[slot] == no_row ? -std::numeric_limits<double>::infinity()
                                                         : -static_cast<double>(ordinal[slot]);
  });
  return negated;
}

}  // namespace fadeout::detail
