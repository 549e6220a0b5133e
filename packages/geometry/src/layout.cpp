#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/geometry/detail/layout.hpp>
#include <fadeout/geometry/detail/spatial_sort.hpp>

#include <algorithm>
#include <limits>

namespace fadeout::detail {
namespace {

constexpr Index supernode_panels = 32;

/// Past the scale of the bulk of the points, each halving of the length scale brings far fewer of
/// them. Where it does not, a denser cluster has begun, which needs levels of its own. Returns the
/// rank at which that happens, or `ranks.last`.
Index start_of_denser_cluster(Index size, const ScaleByRank& scale, Range ranks) {
  constexpr Index negligible = 64;
  double previous_count = std::numeric_limits<double>::infinity();
  for (Index first = ranks.first; first < ranks.last && scale(first) > 0.0;) {
    Range ends{first + 1, size};
    while (ends.size() > 0) {
      const Index middle = ends.first + ends.size() / 2;
      ends = scale(middle) > 0.5 * scale(first) ? Range{middle + 1, ends.last}
                                                : Range{ends.first, middle};
    }
    const Index count = ends.first - first;
    if (count > negligible && count > 0.45 * previous_count) return first;
    previous_count = count;
    first += count;
  }
  return ranks.last;
}

}  // namespace

std::vector<Range> cut_levels(const Ordering& order, double growth) {
  return cut_levels(
      order.size(), [&](Index rank) { return order.length_scale[rank]; }, growth);
}

std::vector<Range> cut_levels(Index size, const ScaleByRank& scale, double growth) {
  const Index panels = groups_of(lanes, size);
  std::vector<Range> levels;
  for (Index first = 0; first < panels; first = levels.back().last) {
    // Steps of equal ratio from here end exactly at the last panel, so no level is a sliver.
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

  const auto list = allocate_host<Index>("spatial order", layout.size);
  const auto rank_of_point = allocate_host<Index>("ranks", points.size);
  parallel_for_each(host, "fadeout::layout", layout.size, [&](Offset rank) {
    list[rank] = order.point[rank];
    rank_of_point[order.point[rank]] = static_cast<Index>(rank);
  });
  sort_spatially(points, list, level_panels, 1);
  SearchTree tree(points, list, level_panels);

  layout.point_of_slot = allocate_host<Index>("slot points", layout.slot_count());
  const auto rank_of_slot = allocate_host<Index>("slot ranks", layout.slot_count());
  const auto slot_of_rank = allocate_host<Index>("rank slots", layout.slot_count());
  parallel_for_each(host, "fadeout::layout", layout.slot_count(), [&](Offset slot) {
    const bool occupied = slot < layout.size;
    layout.point_of_slot[slot] = occupied ? list[slot] : no_row;
    rank_of_slot[slot] = occupied ? rank_of_point[list[slot]] : static_cast<Index>(slot);
    slot_of_rank[rank_of_slot[slot]] = static_cast<Index>(slot);
  });
  layout.rank_of_slot = to_device(rank_of_slot);
  layout.slot_of_rank = to_device(slot_of_rank);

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

HostArray<double> negated_ranks(const Layout& layout) {
  const auto rank = to_host(layout.rank_of_slot);
  auto negated = allocate_host<double>("ranks", length(rank));
  parallel_for_each(HostExecutionSpace{}, "fadeout::ranks", length(rank), [&](Offset slot) {
    negated[slot] = layout.point_of_slot[slot] == no_row ? -std::numeric_limits<double>::infinity()
                                                         : -static_cast<double>(rank[slot]);
  });
  return negated;
}

}  // namespace fadeout::detail
