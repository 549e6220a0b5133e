// The maximin order without a global heap.
//
// Let d(p) be the distance from p to the points chosen so far. If no unchosen point closer to p
// than d(p) has a larger d, nothing can lower d(p) before p's turn, so d(p) is already its length
// scale. Such local maxima may therefore be chosen in any order, and sorting by length scale at the
// end gives the one greedy order. We choose them in bands of falling d, sweeping each band through
// space: the data stays in cache, and threads take different subtrees.

#include "maximin_bands.hpp"

#include <fadeout/core/detail/parallel_simd.hpp>
#include <fadeout/geometry/detail/search_tree.hpp>
#include <fadeout/geometry/detail/spatial_sort.hpp>

#include <algorithm>
#include <array>
#include <limits>
#include <numeric>
#include <utility>
#include <vector>

namespace fadeout::detail {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

/// Positions are those of the tree, and all distances are squared.
struct Selection {
  TreeRef tree;
  HostArray<Index> point;
  /// d for a point that is not chosen yet, and negative otherwise.
  HostArray<double> distance;
  /// For a point that is not chosen yet, a radius within which there is no other point.
  HostArray<double> length_scale;
  /// For each node, a bound on the distances below it.
  HostArray<double> bound;
  /// The last pass that left a point, or the rest of a leaf, to a pass over a larger subtree.
  HostArray<Index> point_deferred;
  HostArray<Index> leaf_deferred;
  /// For each pack, how far other ranks' points are at least. Empty for a process alone.
  std::vector<double> clearance = {};
  /// Unless this is null, points may be chosen whatever their clearance, and those are listed here.
  std::vector<MaximinBands::Ball>* crossing = nullptr;

  bool crosses(Index p) const { return !clearance.empty() && distance[p] > clearance[p / lanes]; }

  void finish(Index p) const { length_scale[p] = std::exchange(distance[p], -1.0); }

  bool precedes(Index a, Index b) const {
    return distance[a] != distance[b] ? distance[a] > distance[b]
                                      : tie_key(point[a]) > tie_key(point[b]);
  }
};

struct alignas(64) Workspace {
  std::vector<double> centre;
  /// Points that wait, each for the next.
  std::vector<Index> waiting;
  /// The leaves that meet the ball of the point in hand.
  std::vector<Index> leaves;
  /// The packs that hold another unchosen point of that ball, with room to spare.
  std::vector<Index> packs;
};

/// Chooses the points of one band in one subtree, except those that depend on other subtrees.
template <class Pack>
class SubtreeSweep {
 public:
  SubtreeSweep(const Selection& selection, Workspace& work, Index root, double threshold,
               Index pass)
      : s_(selection), work_(work), root_(root), threshold_(threshold), pass_(pass) {}

  void run() {
    const TreeRef& tree = s_.tree;
    const Index end = tree.nodes[root_].skip;
    double most = -1.0;
    for (Index node = root_; node < end; ++node) {
      if (!tree.is_leaf(node)) continue;
      if (s_.bound[node] >= threshold_) sweep_leaf(node);
      most = std::max(most, s_.bound[node]);
    }
    s_.bound[root_] = most;
  }

 private:
  Pack distances_of(Index pack) const { return Pack::load(&s_.distance[Offset{pack} * lanes]); }

  void sweep_leaf(Index leaf) {
    const Range packs = s_.tree.nodes[leaf].packs;
    Pack most(-1.0);
    for (Index pack = packs.first; pack < packs.last; ++pack) {
      LaneMask due = Pack(threshold_).at_most(distances_of(pack));
      while (due != 0 && s_.leaf_deferred[leaf] != pass_) {
        if (!climb_from(pack * lanes + lowest_lane(due))) s_.leaf_deferred[leaf] = pass_;
        due &= (due - 1) & Pack(threshold_).at_most(distances_of(pack));
      }
      most = most.max(distances_of(pack));
    }
    s_.bound[leaf] = largest_lane(most);
  }

  /// Chooses local maxima until `start` is chosen or has fallen out of the band. False if that
  /// takes a larger subtree.
  bool climb_from(Index start) {
    std::vector<Index>& waiting = work_.waiting;
    waiting.assign(1, start);
    while (!waiting.empty()) {
      const Index p = waiting.back();
      if (s_.distance[p] < threshold_) {
        waiting.pop_back();
        continue;
      }
      if (s_.distance[p] <= s_.length_scale[p]) {
        s_.finish(p);
        continue;
      }
      if (s_.point_deferred[p] == pass_ || (s_.crosses(p) && !s_.crossing) || !find_leaves(p)) {
        for (const Index q : waiting) s_.point_deferred[q] = pass_;
        // Other points of the last ball would only climb to the same dead end.
        for (const Index leaf : work_.leaves) s_.leaf_deferred[leaf] = pass_;
        return false;
      }
      // A large ball is seldom the summit, and the leaves' bounds rule out most of it.
      constexpr std::size_t many_leaves = 12;
      Index best = work_.leaves.size() > many_leaves ? best_in_ball(p, s_.distance[p]) : p;
      if (best == p) best = best_in_ball(p, 0.0);
      best == p ? choose(p) : waiting.push_back(best);
    }
    return true;
  }

  /// Lists the leaves that meet p's ball. False, with the list unchanged, if it leaves the subtree.
  bool find_leaves(Index p) {
    const TreeRef& tree = s_.tree;
    double* centre = work_.centre.data();
    tree.copy_point(p, centre);
    const double reach = s_.distance[p] * pruning_slack;
    const auto reaches = [reach](double step) { return step * std::fabs(step) <= reach; };

    for (Index node = 0; node != root_;) {
      const TreeNode& split = tree.nodes[node];
      const Index right = tree.nodes[node + 1].skip;
      const double x = centre[split.axis];
      if (reaches(root_ < right ? split.right_lower - x : x - split.left_upper)) return false;
      node = root_ < right ? node + 1 : right;
    }

    work_.leaves.clear();
    std::array<Index, 32> pending;  // NOLINT(*-member-init): read only below `count`
    pending[0] = root_;
    for (int count = 1; count > 0;) {
      Index node = pending[--count];
      if (tree.gap(node, centre, centre) > reach) continue;
      while (!tree.is_leaf(node)) {
        const TreeNode& split = tree.nodes[node];
        const Index right = tree.nodes[node + 1].skip;
        const double past_left = centre[split.axis] - split.left_upper;
        const double before_right = split.right_lower - centre[split.axis];
        if (past_left < before_right) {
          if (reaches(before_right)) pending[count++] = right;
          node = node + 1;
        } else {
          if (reaches(past_left)) pending[count++] = node + 1;
          node = right;
        }
      }
      work_.leaves.push_back(node);
    }
    return true;
  }

  /// Looks only at leaves that may hold a distance of `least` or more.
  Index best_in_ball(Index p, double least) {
    const TreeRef tree = s_.tree;
    const double* centre = work_.centre.data();
    const Pack radius(s_.distance[p]);
    if (work_.packs.size() <= work_.leaves.size() * SearchTree::leaf_packs) {
      work_.packs.resize(2 * work_.leaves.size() * SearchTree::leaf_packs);
    }
    Index* const packs = work_.packs.data();
    const double own = std::exchange(s_.distance[p], -1.0);
    // The first pass has no branch on the data. Few packs are left for the second.
    Offset count = 0;
    Pack most(0.0);
    for (const Index leaf : work_.leaves) {
      if (s_.bound[leaf] < least) continue;
      const Range range = tree.nodes[leaf].packs;
      for (Index pack = range.first; pack < range.last; ++pack) {
        const Pack distances = distances_of(pack);
        const LaneMask inside =
            tree.distances<Pack>(pack, centre).below(radius) & Pack(0.0).below(distances);
        most = most.max(distances.keep(inside));
        packs[count] = pack;
        count += inside != 0 ? 1 : 0;
      }
    }
    pack_count_ = count;
    s_.distance[p] = own;
    if (radius.at_most(most) == 0) return p;

    const Pack largest(largest_lane(most));
    Index best = p;
    for (Offset k = 0; k < count; ++k) {
      LaneMask rivals = largest.at_most(distances_of(packs[k]));
      if (rivals == 0) continue;
      rivals &= tree.distances<Pack>(packs[k], centre).below(radius);
      for (; rivals != 0; rivals &= rivals - 1) {
        const Index rival = packs[k] * lanes + lowest_lane(rivals);
        if (s_.precedes(rival, best)) best = rival;
      }
    }
    return best;
  }

  /// Points outside the ball stay as they are: one of them may yet turn out to precede p.
  void choose(Index p) const {
    const TreeRef tree = s_.tree;
    const Pack radius(s_.distance[p]);
    if (s_.crosses(p)) s_.crossing->push_back({s_.point[p], s_.distance[p]});
    s_.finish(p);
    for (Offset k = 0; k < pack_count_; ++k) {
      const Index pack = work_.packs[k];
      const Pack to_p = tree.distances<Pack>(pack, work_.centre.data());
      const Pack outside = Pack(infinity).keep(~to_p.below(radius));
      distances_of(pack).min(to_p + outside).store(&s_.distance[Offset{pack} * lanes]);
    }
  }

  static double largest_lane(const Pack& pack) {
    double values[lanes];
    pack.store(values);
    return std::max(
        {values[0], values[1], values[2], values[3], values[4], values[5], values[6], values[7]});
  }

  const Selection& s_;
  Workspace& work_;
  Index root_;
  double threshold_;
  Index pass_;
  Offset pack_count_ = 0;
};

struct SweepSubtrees {
  const Selection& selection;
  std::vector<Workspace>& workspaces;
  const std::vector<Index>& roots;
  double threshold;
  Index pass;

  template <class Pack>
  void run(Index item, int worker) const {
    workspaces[worker].leaves.clear();
    SubtreeSweep<Pack>(selection, workspaces[worker], roots[item], threshold, pass).run();
  }
};

/// Lowers the distances within a ball, and the bounds of the leaves that it meets.
struct ApproachBalls {
  const Selection& selection;
  const std::vector<double>& balls;

  template <class Pack>
  void run(Index /*item*/, int /*worker*/) const {
    for (std::size_t k = 0; k < balls.size(); k += selection.tree.dimension + 1)
      approach<Pack>(&balls[k + 1], balls[k]);
  }

  template <class Pack>
  void approach(const double* centre, double radius) const {
    const TreeRef& tree = selection.tree;
    for (Index node = 0; node < tree.nodes[0].skip;) {
      const bool meets = tree.gap(node, centre, centre) <= radius;
      if (meets && tree.is_leaf(node)) {
        const Range packs = tree.nodes[node].packs;
        double* const first = &selection.distance[Offset{packs.first} * lanes];
        for (Index k = 0; k < packs.size(); ++k) {
          const Pack to_centre = tree.distances<Pack>(packs.first + k, centre);
          const Pack outside = Pack(infinity).keep(~to_centre.below(Pack(radius)));
          Pack::load(first + k * lanes).min(to_centre + outside).store(first + k * lanes);
        }
        selection.bound[node] = *std::max_element(first, first + packs.size() * lanes);
      }
      node = meets ? node + 1 : tree.nodes[node].skip;
    }
  }
};

HostArray<Index> in_tree_order(const PointSet& points) {
  auto list = allocate_host<Index>("tree order", points.size);
  std::iota(list.data(), list.data() + points.size, 0);
  sort_spatially(points, list, {{0, groups_of(lanes, points.size)}}, SearchTree::leaf_packs);
  return list;
}

Ordering order_from(Index start, const PointSet& points, const HostArray<double>& squared_spacing,
                    const std::vector<double>& squared_boundary) {
  MaximinBands bands(points, start, squared_spacing, squared_boundary);
  for (double threshold = infinity; threshold > 0.0;) {
    bands.sweep(threshold);
    threshold = MaximinBands::threshold_below(bands.largest());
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
  std::vector<Workspace> workspaces;
  Index pass = 0;

  explicit State(const PointSet& points)
      : list(in_tree_order(points)),
        padded(Offset{groups_of(lanes, points.size)} * lanes),
        tree(points, list, {{0, groups_of(lanes, points.size)}}),
        selection{tree.on_host(),
                  list,
                  filled(host, "distances", padded, std::numeric_limits<double>::max()),
                  filled(host, "length scales", padded, 0.0),
                  filled(host, "distance bounds", tree.node_count(), infinity),
                  filled(host, "deferred points", padded, Index{0}),
                  filled(host, "deferred leaves", tree.node_count(), Index{0})},
        workspaces(worker_count(host)) {
    for (Workspace& work : workspaces) work.centre.resize(points.dimension);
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
  const Selection& selection = state_->selection;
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

double MaximinBands::threshold_below(double largest) {
  // Narrow bands start each climb near its summit; each band costs one pass over the leaves.
  constexpr double band_ratio = 0.75;
  return largest < std::numeric_limits<double>::min() ? 0.0 : band_ratio * largest;
}

void MaximinBands::sweep(double threshold) {
  constexpr Index points_per_subtree = 4096;
  const TreeRef& tree = state_->selection.tree;
  const auto workers = static_cast<int>(state_->workspaces.size());
  // While balls are as wide as a subtree, nearly every point would be deferred.
  const bool is_fine =
      threshold < squared_distance(tree.lower(0), tree.upper(0), tree.dimension) / 200;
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
