#pragma once

#include <fadeout/geometry/detail/search/search_tree.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace fadeout::detail {

/// For each node of a tree with one run, a box that holds no point from outside that node. A search
/// around a point can then start at the first node above it whose cell holds the ball.
class TreeCells {
 public:
  explicit TreeCells(const TreeRef& tree)
      : parent_(allocate_host<Index>("tree parents", tree.nodes[0].skip)),
        leaf_(allocate_host<Index>("tree leaves", tree.nodes[0].packs.last)),
        bounds_(allocate_host<double>("tree cells", length(parent_) * 2 * tree.dimension)) {
    const Offset size = Offset{2} * tree.dimension;
    std::fill_n(bounds_.data(), tree.dimension, -std::numeric_limits<double>::infinity());
    std::fill_n(&bounds_[tree.dimension], tree.dimension, std::numeric_limits<double>::infinity());
    for (Index node = 0; node < length(parent_); ++node) {
      const TreeNode& split = tree.nodes[node];
      if (tree.is_leaf(node)) {
        std::fill_n(&leaf_[split.packs.first], split.packs.size(), node);
        continue;
      }
      const Index right = tree.nodes[node + 1].skip;
      for (const Index child : {node + 1, right}) {
        parent_[child] = node;
        std::copy_n(&bounds_[node * size], size, &bounds_[child * size]);
      }
      double& upper = bounds_[(node + 1) * size + tree.dimension + split.axis];
      double& lower = bounds_[right * size + split.axis];
      upper = std::min(upper, split.right_lower);
      lower = std::max(lower, split.left_upper);
    }
  }

  Index parent(Index node) const { return parent_[node]; }
  Index leaf_of(Index position) const { return leaf_[position / lanes]; }

  /// Whether every point within the squared distance `reach` of the centre lies below the node.
  bool holds(const TreeRef& tree, Index node, const double* centre, double reach) const {
    const double* const lower = &bounds_[Offset{node} * 2 * tree.dimension];
    double room = std::numeric_limits<double>::infinity();
    for (Index axis = 0; axis < tree.dimension; ++axis) {
      room =
          std::min({room, centre[axis] - lower[axis], lower[tree.dimension + axis] - centre[axis]});
    }
    return node == 0 || room * std::fabs(room) > reach;
  }

 private:
  HostArray<Index> parent_;
  HostArray<Index> leaf_;
  /// For each node its lower corner, then its upper corner.
  HostArray<double> bounds_;
};

}  // namespace fadeout::detail
