#pragma once

// The maximin order without a global heap.
//
// Let d(p) be the distance from p to the points chosen so far. If no unchosen point closer to p
// than d(p) has a larger d, nothing can lower d(p) before p's turn, so d(p) is already its length
// scale. Such local maxima may therefore be chosen in any order, and sorting by length scale at the
// end gives the one greedy order. We choose them in bands of falling d, sweeping each band through
// space: the data stays in cache, and threads take different subtrees.

#include "maximin_bands.hpp"
#include "tree_cells.hpp"

#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/geometry/detail/search/search_tree.hpp>

#include <algorithm>
#include <array>
#include <limits>
#include <utility>
#include <vector>

namespace fadeout::detail {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

/// Positions are those of the tree, and all distances are squared.
struct Selection {
  TreeRef tree;
  TreeCells cells;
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
  /// Whether any radius in `length_scale` is known, and not just zero.
  bool has_spacing = false;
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

struct alignas(cache_line) SweepMemory {
  std::vector<double> centre;
  /// Points that wait, each for the next.
  std::vector<Index> waiting;
  /// The leaves that meet the ball of the point in hand.
  std::vector<Index> leaves;
  /// The packs that hold a point of that ball whose distance it would lower, with room to spare.
  std::vector<Index> packs;
};

/// Chooses the points of one band in one subtree, except those that depend on other subtrees.
/// Axes is the dimension, or zero for any.
template <class Pack, Index Axes>
class SubtreeSweep {
 public:
  SubtreeSweep(const Selection& selection, SweepMemory& work, Index root, double threshold,
               Index pass)
      : s_(selection), work_(work), root_(root), threshold_(threshold), pass_(pass) {}

  void run() {
    const TreeRef tree = searched();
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
  TreeRef searched() const {
    TreeRef tree = s_.tree;
    if (Axes > 0) tree.dimension = Axes;
    return tree;
  }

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
      if (s_.distance[p] <= (s_.has_spacing ? s_.length_scale[p] : 0.0)) {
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
      if (best == p) {
        choose(p);
      } else {
        waiting.push_back(best);
      }
    }
    return true;
  }

  /// Lists the leaves that meet p's ball. False, with the list unchanged, if it leaves the subtree.
  bool find_leaves(Index p) {
    const TreeRef tree = searched();
    double* centre = work_.centre.data();
    tree.copy_point(p, centre);
    const double reach = s_.distance[p] * pruning_slack;
    const auto reaches = [reach](double step) { return step * std::fabs(step) <= reach; };

    Index top = s_.cells.leaf_of(p);
    for (; !s_.cells.holds(tree, top, centre, reach); top = s_.cells.parent(top)) {
      if (top == root_) return false;
    }

    work_.leaves.clear();
    std::array<Index, 32> pending;  // NOLINT(*-member-init): read only below `count`
    pending[0] = top;
    for (int count = 1; count > 0;) {
      Index node = pending[--count];
      if (node != top && tree.gap(node, centre, centre) > reach) continue;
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
    const TreeRef tree = searched();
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
      // A point that is nearer to a chosen one than to p is no rival, and p would not lower it.
      if (work_.leaves.size() > 1 &&
          tree.gap(leaf, centre, centre) > std::min(s_.bound[leaf], own) * pruning_slack)
        continue;
      const Range range = tree.nodes[leaf].packs;
      for (Index pack = range.first; pack < range.last; ++pack) {
        const Pack distances = distances_of(pack);
        const LaneMask inside = tree.distances<Pack>(pack, centre).below(radius.min(distances));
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
    const TreeRef tree = searched();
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
  SweepMemory& work_;
  Index root_;
  double threshold_;
  Index pass_;
  Offset pack_count_ = 0;
};

struct SweepSubtrees {
  const Selection& selection;
  std::vector<SweepMemory>& workspaces;
  const std::vector<Index>& roots;
  double threshold;
  Index pass;

  template <class Pack>
  void run(Index item, int worker) const {
    workspaces[worker].leaves.clear();
    if (selection.tree.dimension == 2) return sweep<Pack, 2>(roots[item], worker);
    if (selection.tree.dimension == 3) return sweep<Pack, 3>(roots[item], worker);
    sweep<Pack, 0>(roots[item], worker);
  }

  template <class Pack, Index Axes>
  void sweep(Index root, int worker) const {
    SubtreeSweep<Pack, Axes>(selection, workspaces[worker], root, threshold, pass).run();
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

}  // namespace fadeout::detail
