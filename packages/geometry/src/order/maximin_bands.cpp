#include "maximin_bands.hpp"

#include "maximin_sweep.hpp"

#include <fadeout/core/detail/simd/parallel_simd.hpp>
#include <fadeout/geometry/detail/search/search_tree.hpp>
#include <fadeout/geometry/detail/search/spatial_sort.hpp>

#include <algorithm>
#include <limits>
#include <numeric>
#include <vector>

namespace fadeout::detail {
namespace {

/// Subtrees are swept side by side only once a ball's squared radius is this many times less than
/// the squared diagonal of the domain. While balls are wider, nearly every point would be deferred.
constexpr double least_domain_in_balls = 200;

HostArray<Index> in_tree_order(const PointSet& points) {
  auto list = allocate_host<Index>("tree order", points.size);
  std::iota(list.data(), list.data() + points.size, 0);
  sort_spatially(points, list, {{0, groups_of(lanes, points.size)}}, SearchTree::leaf_packs);
  return list;
}

Ordering order_from(Index start, const PointSet& points, const HostArray<double>& squared_spacing,
                    const std::vector<double>& squared_boundary) {
  // Narrow bands start each climb near its summit; each band costs one pass over the leaves.
  // A point at its spacing is chosen with no search, so a grid's diagonal neighbours, which could
  // still change its last bits, must lie in an earlier band.
  const double band_ratio = length(squared_spacing) > 0 ? 0.75 : 0.5;
  MaximinBands bands(points, start, squared_spacing, squared_boundary);
  for (double threshold = infinity; threshold > 0.0;) {
    bands.sweep(threshold);
    threshold = MaximinBands::threshold_below(bands.largest(), band_ratio);
  }
  return bands.finish(nullptr);
}

}  // namespace

struct MaximinBands::State {
  HostExecutionSpace host;
  HostArray<Index> list;
  Offset padded;
  SearchTree tree;
  Selection selection;
  std::vector<SweepMemory> workspaces;
  Index pass = 0;

  explicit State(const PointSet& points)
      : list(in_tree_order(points)),
        padded(Offset{groups_of(lanes, points.size)} * lanes),
        tree(points, list, {{0, groups_of(lanes, points.size)}}),
        selection{tree.on_host(),
                  TreeCells(tree.on_host()),
                  list,
                  filled(host, "distances", padded, std::numeric_limits<double>::max()),
                  filled(host, "length scales", padded, 0.0),
                  filled(host, "distance bounds", tree.node_count(), infinity),
                  filled(host, "deferred points", padded, Index{0}),
                  filled(host, "deferred leaves", tree.node_count(), Index{0})},
        workspaces(worker_count(host)) {
    for (SweepMemory& work : workspaces) work.centre.resize(points.dimension);
  }

  void sweep_at(int depth, double threshold) {
    const std::vector<Index> roots = tree.descendants(0, depth);
    parallel_for_simd(host, {"fadeout::maximin", {0, static_cast<Index>(roots.size())}},
                      SweepSubtrees{selection, workspaces, roots, threshold, ++pass});
  }
};

MaximinBands::MaximinBands(const PointSet& points, Index start, const HostArray<double>& spacing,
                           const std::vector<double>& boundary)
    : state_(std::make_unique<State>(points)) {
  Selection& selection = state_->selection;
  selection.has_spacing = length(spacing) > 0;
  const HostArray<Index>& list = state_->list;
  std::fill(selection.distance.data() + points.size, selection.distance.data() + state_->padded,
            -1.0);
  parallel_for_each(state_->host, "fadeout::spacing", length(spacing), [&](Offset p) {
    selection.length_scale[p] = spacing[list[p]] * pruning_slack;
  });
  for (Offset p = 0; p < static_cast<Offset>(boundary.size()); ++p)
    selection.distance[p] = boundary[list[p]];
  const Offset first = std::find(list.data(), list.data() + points.size, start) - list.data();
  if (first < points.size) selection.distance[first] = infinity;
}

MaximinBands::~MaximinBands() = default;

double MaximinBands::largest() const { return state_->selection.bound[0]; }

double MaximinBands::threshold_below(double largest, double band_ratio) {
  return largest < std::numeric_limits<double>::min() ? 0.0 : band_ratio * largest;
}

void MaximinBands::sweep(double threshold) {
  constexpr Index points_per_subtree = 4096;
  const TreeRef& tree = state_->selection.tree;
  const auto workers = static_cast<int>(state_->workspaces.size());

  const bool is_fine = threshold < squared_distance(tree.lower(0), tree.upper(0), tree.dimension) /
                                       least_domain_in_balls;
  int depth = 0;
  while (is_fine && workers > 1 && (1 << depth) < 2 * workers &&
         (tree.size >> depth) > points_per_subtree) {
    ++depth;
  }
  for (; depth >= 0; --depth) state_->sweep_at(depth, threshold);
}

void MaximinBands::keep_clear(
    const std::function<double(const double*, const double*)>& clearance) {
  Selection& selection = state_->selection;
  const TreeRef& tree = selection.tree;
  selection.clearance.resize(state_->padded / lanes);
  for (Index node = 0; node < state_->tree.node_count(); ++node) {
    if (!tree.is_leaf(node)) continue;
    const double clear = clearance(tree.lower(node), tree.upper(node)) / pruning_slack;
    const Range packs = tree.nodes[node].packs;
    std::fill_n(selection.clearance.begin() + packs.first, packs.size(), clear);
    for (Offset p = Offset{packs.first} * lanes; p < Offset{packs.last} * lanes; ++p)
      selection.length_scale[p] = std::min(selection.length_scale[p], clear);
  }
}

std::vector<MaximinBands::Ball> MaximinBands::sweep_border(double threshold) {
  std::vector<Ball> chosen;
  state_->selection.crossing = &chosen;
  state_->sweep_at(0, threshold);
  state_->selection.crossing = nullptr;
  return chosen;
}

void MaximinBands::approach(const std::vector<double>& balls) {
  const Selection& selection = state_->selection;
  parallel_for_simd(state_->host, {"fadeout::maximin", {0, 1}}, ApproachBalls{selection, balls});
  double most = -1.0;
  for (Index node = 0; node < state_->tree.node_count(); ++node)
    most = selection.tree.is_leaf(node) ? std::max(most, selection.bound[node]) : most;
  selection.bound[0] = most;
}

Ordering MaximinBands::finish(const Index* number) const {
  const Selection& selection = state_->selection;
  parallel_for_each(state_->host, "fadeout::repeats", selection.tree.size, [&](Offset p) {
    if (selection.distance[p] >= 0.0) selection.length_scale[p] = 0.0;
  });
  return sort_by_length_scale(state_->list, selection.length_scale, number);
}

Ordering maximin_order(const PointSet& points, const HostArray<double>& squared_spacing) {
  return order_from(starting_point(points), points, squared_spacing, {});
}

Ordering maximin_order_inside(const PointSet& points, const std::vector<double>& squared_boundary) {
  const auto deepest = std::max_element(squared_boundary.begin(), squared_boundary.end());
  return order_from(static_cast<Index>(deepest - squared_boundary.begin()), points, {},
                    squared_boundary);
}

}  // namespace fadeout::detail
