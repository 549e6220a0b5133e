#include <fadeout/comm/detail/numbering.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/geometry/detail/search/spatial_sort.hpp>
#include <fadeout/stiffness/detail/geometric/node_order.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>

#include "node_order_steps.hpp"

namespace fadeout::detail {
namespace {

/// A small level needs small tasks, or nearly all would meet and take a colour each.
Index task_panels(Range level) {
  constexpr Index tasks_a_level = 256;
  // Fewer panels do not repay a task, and more do not fit the cache.
  constexpr Index least_panels = 16;
  constexpr Index most_panels = 128;
  return std::clamp(level.size() / tasks_a_level, least_panels, most_panels);
}

/// The coarsest ordinals keep their exact order, as one task.
constexpr Index unsorted_panels = 32;

/// Levels whose length scales span a factor of 2^(1/dimension), cut from the fine end, where on a
/// mesh the scales come in a few large groups that must not be mixed.
std::vector<Range> cut_by_scale(const NodeOrder& nodes) {
  const Ordering& order = nodes.order;
  const double ratio = level_ratio(nodes.dimension);
  const Index forced = groups_of(lanes, nodes.level_end);
  const double* scale = order.length_scale.data();
  std::vector<Range> levels;
  for (Index last = groups_of(lanes, order.size()); last > unsorted_panels;
       last = levels.back().first) {
    const double* finest = scale + Offset{last - 1} * lanes;
    const double* first = std::lower_bound(scale, finest, ratio * *finest, std::greater<>());
    const Index earliest = std::max(forced < last ? forced : 0, unsorted_panels);
    levels.push_back(
        {std::max(groups_of(lanes, static_cast<Index>(first - scale)), earliest), last});
  }
  std::reverse(levels.begin(), levels.end());
  return levels;
}

struct Group {
  Range panels;
  /// The lower corner and then the upper of a box that holds all the columns of the group's rows.
  std::vector<double> reach;
  Index colour = 0;

  bool meets(const Group& other) const {
    const std::size_t dimension = reach.size() / 2;
    for (std::size_t a = 0; a < dimension; ++a) {
      if (reach[a] > other.reach[dimension + a] || other.reach[a] > reach[dimension + a])
        return false;
    }
    return true;
  }
};

/// The most that the ends of an edge differ by along any axis.
double longest_edge(const Graph& graph, const PointSet& points) {
  std::vector<double> longest(groups_of(rows_in_part, points.size) + 1);
  for_each_part("fadeout::longest_edge", points.size, [&](Index first, Index last) {
    double most = 0.0;
    for (Index node = first; node < last; ++node) {
      for (Offset e = graph.start[node]; e < graph.start[node + 1]; ++e) {
        const double* const other = points[graph.neighbour[e]];
        double gap = 0.0;
        for (Index a = 0; a < points.dimension; ++a)
          gap = std::max(gap, std::fabs(points[node][a] - other[a]));
        most = std::max(most, gap);
      }
    }
    longest[first / rows_in_part] = most;
  });
  return *std::max_element(longest.begin(), longest.end());
}

/// A row's columns lie within its radius, or are its neighbours in the matrix.
void bound_reach(Group& group, const NodeOrder& nodes, const Graph& graph,
                 const HostArray<Index>& list, const HostArray<Index>& ordinal_of_node,
                 Index level_end, double longest) {
  const Index dimension = nodes.points.dimension;
  const Offset first = group.panels.first * lanes;
  const Offset last = std::min<Offset>(group.panels.last * lanes, length(list));
  // The radii and the neighbours are listed first, so that their cache misses overlap.
  std::vector<double> radii(last - first);
  for (Offset k = first; k < last; ++k) radii[k - first] = nodes.radius[ordinal_of_node[list[k]]];
  std::vector<Index> neighbours;
  for (Offset k = first; k < last; ++k) {
    constexpr Offset look_ahead = 8;
    if (radii[k - first] > longest) continue;
    prefetch(&graph.start[list[std::min(k + 2 * look_ahead, last - 1)]]);
    prefetch(graph.neighbour.data() + graph.start[list[std::min(k + look_ahead, last - 1)]]);
    neighbours.insert(neighbours.end(), graph.neighbour.data() + graph.start[list[k]],
                      graph.neighbour.data() + graph.start[list[k] + 1]);
  }
  std::size_t earlier = 0;
  for (const Index other : neighbours) {
    neighbours[earlier] = other;
    earlier += ordinal_of_node[other] < level_end ? 1 : 0;
  }
  neighbours.resize(earlier);

  group.reach.resize(2 * Offset{dimension});
  for (Index a = 0; a < dimension; ++a) {
    double lower = std::numeric_limits<double>::infinity();
    double upper = -lower;
    for (Offset k = first; k < last; ++k) {
      lower = std::min(lower, nodes.points[list[k]][a] - radii[k - first] * pruning_slack);
      upper = std::max(upper, nodes.points[list[k]][a] + radii[k - first] * pruning_slack);
    }
    for (const Index other : neighbours) {
      lower = std::min(lower, nodes.points[other][a]);
      upper = std::max(upper, nodes.points[other][a]);
    }
    group.reach[a] = lower;
    group.reach[dimension + a] = upper;
  }
}

/// Greedy, in a sweep along the first axis. Afterwards the groups are sorted by colour. The last
/// group, whose last panel may be short, stays last.
void colour_groups(std::vector<Group>& groups) {
  std::vector<Index> sweep = consecutive(0, static_cast<Index>(groups.size()));
  std::stable_sort(sweep.begin(), sweep.end(),
                   [&](Index a, Index b) { return groups[a].reach[0] < groups[b].reach[0]; });
  std::vector<Index> open;
  std::vector<Index> taken_for(groups.size() + 1, -1);
  Index colours = 0;
  for (const Index g : sweep) {
    Group& group = groups[g];
    const auto is_behind = [&](Index other) {
      return groups[other].reach[group.reach.size() / 2] < group.reach[0];
    };
    open.erase(std::remove_if(open.begin(), open.end(), is_behind), open.end());
    for (const Index other : open) {
      if (group.meets(groups[other])) taken_for[groups[other].colour] = g;
    }
    while (taken_for[group.colour] == g) ++group.colour;
    colours = std::max(colours, group.colour + 1);
    open.push_back(g);
  }
  const Index turn = colours - 1 - groups.back().colour;
  for (Group& group : groups) group.colour = (group.colour + turn) % colours;
  std::stable_sort(groups.begin(), groups.end(),
                   [](const Group& a, const Group& b) { return a.colour < b.colour; });
}

}  // namespace

ColouredLayout colour_nodes(const NodeOrder& nodes, const Graph& graph,
                            const std::vector<Section>& sections) {
  const HostExecutionSpace host;
  const Index size = nodes.order.size();
  const auto list = allocate_host<Index>("spatial order", size);
  const auto ordinal_of_node = allocate_host<Index>("ordinals", size);
  parallel_for_each(host, "fadeout::layout", size, [&](Offset ordinal) {
    list[ordinal] = nodes.order.point[ordinal];
    ordinal_of_node[list[ordinal]] = static_cast<Index>(ordinal);
  });
  std::vector<Range> levels;
  for (const Section& section : sections)
    levels.insert(levels.end(), {section.own, section.foreign});
  if (sections.empty()) levels = cut_by_scale(nodes);
  sort_spatially(nodes.points, list, levels, 2);
  if (sections.empty())
    levels.insert(levels.begin(), {0, std::min(unsorted_panels, groups_of(lanes, size))});

  const double longest = longest_edge(graph, nodes.points);
  ColouredLayout result;
  Layout& layout = result.layout;
  layout.size = size;
  layout.point_of_slot = filled(host, "slot nodes", layout.slot_count(), no_row);
  std::vector<Layout::Supernode> supernodes;
  std::vector<Offset> task_start{0};
  for (const Range& panels : levels) {
    const int depth = depth_for(panels, task_panels(panels));
    std::vector<Group> groups(panels.size() > 0 ? Offset{1} << depth : 0);
    parallel_for(host, {"fadeout::bound_supernodes", {0, static_cast<Index>(groups.size())}},
                 [&](Index g, int /*worker*/) {
                   groups[g].panels = part_of(panels, depth, g);
                   bound_reach(groups[g], nodes, graph, list, ordinal_of_node, panels.last * lanes,
                               longest);
                 });
    if (!groups.empty()) colour_groups(groups);

    const auto first = static_cast<Index>(supernodes.size());
    std::vector<Schedule::Colour>& colours = result.schedule.colours.emplace_back();
    for (const Group& group : groups) {
      const auto task = static_cast<Index>(supernodes.size());
      if (group.colour == static_cast<Index>(colours.size()))
        colours.push_back({{task, task}, false});
      ++colours.back().tasks.last;
      const auto panel = static_cast<Index>(task_start.back() / lanes);
      std::copy(list.data() + group.panels.first * lanes,
                list.data() + std::min(group.panels.last * lanes, size),
                layout.point_of_slot.data() + task_start.back());
      supernodes.push_back(
          {{panel, panel + group.panels.size()}, static_cast<Index>(layout.levels.size()), 0});
      task_start.push_back(Offset{supernodes.back().panels.last} * lanes);
    }
    layout.levels.push_back({panels, {first, static_cast<Index>(supernodes.size())}});
  }
  for (std::size_t superstep = 0; superstep < sections.size(); ++superstep) {
    result.schedule.colours[2 * superstep].push_back({{}, true, static_cast<Index>(superstep)});
    result.schedule.colours[2 * superstep + 1].clear();
  }
  layout.device_levels = to_device("levels", layout.levels);
  layout.supernodes = to_device("supernodes", supernodes);
  layout.ordinal_of_slot = to_device(padded_identity(layout.slot_count(), 0));
  layout.slot_of_ordinal = layout.ordinal_of_slot;
  result.schedule.tasks = {to_device("task starts", task_start), layout.ordinal_of_slot};
  return result;
}

}  // namespace fadeout::detail
