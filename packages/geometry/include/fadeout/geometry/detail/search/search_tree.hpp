#pragma once

// A k-d tree for searches by distance. Its leaves hold a few packs of eight points, stored axis by
// axis, so that one vector operation measures eight distances.
//
// Invariant: a node's box holds all the points below it, so its gap to a query bounds their
// distances from below, and a search may skip it.

#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/geometry/detail/point_set.hpp>

#include <vector>

namespace fadeout::detail {

/// Nodes are stored parent first, so a node's left child follows it and a walk needs no stack.
struct TreeNode {
  Range packs;
  /// The first node that is not below this one. In a leaf that is the next node.
  Index skip;
  /// Along this axis the left child ends at `left_upper` and the right starts at `right_lower`.
  Index axis;
  double left_upper;
  double right_lower;
};

/// Bounds on distances are widened by this factor, so that rounding cannot prune a true neighbour.
inline constexpr double pruning_slack = 1.0 + 1e-12;

/// What a search reads, in the memory of whoever runs it.
struct TreeRef {
  const TreeNode* nodes;
  /// For each node its lower corner, then its upper corner.
  const double* boxes;
  /// For each pack and axis, eight coordinates. The last point is repeated to fill the last pack.
  const double* packed;
  Index dimension;
  Index size;

  KOKKOS_FORCEINLINE_FUNCTION bool is_leaf(Index node) const {
    return nodes[node].skip == node + 1;
  }
  KOKKOS_FORCEINLINE_FUNCTION const double* lower(Index node) const {
    return boxes + Offset{node} * 2 * dimension;
  }
  KOKKOS_FORCEINLINE_FUNCTION const double* upper(Index node) const {
    return lower(node) + dimension;
  }
  KOKKOS_FORCEINLINE_FUNCTION const double* pack(Index index) const {
    FADEOUT_ASSERT(is_below(index, groups_of(lanes, size)));
    return packed + Offset{index} * lanes * dimension;
  }

  /// The lanes of a pack that hold a point.
  KOKKOS_FORCEINLINE_FUNCTION LaneMask occupied(Index index) const {
    const Index count = size - index * lanes;
    return count >= lanes ? all_lanes : lane_bit(count) - 1U;
  }

  template <class Crew = Alone>
  KOKKOS_FORCEINLINE_FUNCTION void copy_point(Index position, double* point) const {
    const double* lane = pack(position / lanes) + position % lanes;
    Crew::spread(dimension, [&](Index axis) { point[axis] = lane[axis * lanes]; });
  }

  /// The squared distance from a node's box to the box between `low` and `high`.
  KOKKOS_FORCEINLINE_FUNCTION double gap(Index node, const double* low, const double* high) const {
    double sum = 0.0;
    for (Index axis = 0; axis < dimension; ++axis) {
      const double before = lower(node)[axis] - high[axis];
      const double after = low[axis] - upper(node)[axis];
      const double apart = before > after ? before : after;
      const double step = 0.5 * (apart + std::fabs(apart));
      sum += step * step;
    }
    return sum;
  }

  /// Whether a node's box lies well inside the ball of a squared radius.
  KOKKOS_FORCEINLINE_FUNCTION bool is_within(Index node, const double* centre,
                                             double radius) const {
    double sum = 0.0;
    for (Index axis = 0; axis < dimension; ++axis) {
      const double down = centre[axis] - lower(node)[axis];
      const double up = upper(node)[axis] - centre[axis];
      const double step = down > up ? down : up;
      sum += step * step;
    }
    return sum * pruning_slack < radius;
  }

  /// The squared distances from a pack's points to the box between `low` and `high`.
  template <class Pack>
  KOKKOS_FORCEINLINE_FUNCTION Pack gaps(Index index, const double* low, const double* high) const {
    Pack sum(0.0);
    for (Index axis = 0; axis < dimension; ++axis) {
      const Pack x = Pack::load(pack(index) + axis * lanes);
      const Pack step = (Pack(low[axis]) - x).max(x - Pack(high[axis])).max(Pack(0.0));
      sum = sum.plus_product(step, step);
    }
    return sum;
  }

  /// The squared distances from a pack's points to `point`.
  template <class Pack>
  KOKKOS_FORCEINLINE_FUNCTION Pack distances(Index index, const double* point) const {
    const double* coordinates = pack(index);
    const auto step = [&](Index axis) {
      return Pack::load(coordinates + axis * lanes) - Pack(point[axis]);
    };
    // The plane and space run straight through, clear of the loop.
    Pack sum = step(0) * step(0);
    if (dimension > 1) sum = sum.plus_product(step(1), step(1));
    if (dimension > 2) sum = sum.plus_product(step(2), step(2));
    for (Index axis = 3; axis < dimension; ++axis) sum = sum.plus_product(step(axis), step(axis));
    return sum;
  }
};

/// Calls work(tree). Once that is inlined, the compiler knows the dimension of a plane or a volume,
/// and unrolls the loops over the axes.
template <class Work>
KOKKOS_INLINE_FUNCTION void with_dimension(const TreeRef& tree, const Work& work) {
  if (tree.dimension == 2) return work(TreeRef{tree.nodes, tree.boxes, tree.packed, 2, tree.size});
  if (tree.dimension == 3) return work(TreeRef{tree.nodes, tree.boxes, tree.packed, 3, tree.size});
  work(tree);
}

/// Bounding boxes over a list that sort_spatially has arranged: one tree for each of its runs.
class SearchTree {
 public:
  static constexpr Index leaf_packs = 4;

  SearchTree(const PointSet& points, const HostArray<Index>& list, const std::vector<Range>& runs);

  TreeRef on_host() const {
    return {nodes_.data(), boxes_.data(), packed_.data(), dimension_, size_};
  }
  TreeRef on_device() const {
    return {device_nodes_.data(), device_boxes_.data(), device_packed_.data(), dimension_, size_};
  }

  Index node_count() const { return static_cast<Index>(length(nodes_)); }
  Index root(Index run) const { return roots_[run]; }

  /// From left to right, the nodes `depth` steps below `node`, or its leaves if they come sooner.
  std::vector<Index> descendants(Index node, int depth) const;

  /// For each node the largest of `values`, which has one for each lane of each pack.
  HostArray<double> node_maxima(const HostArray<double>& values) const;

 private:
  Index link(Index node, Range run, int depth, Index k);
  void bound_leaf(Index node);
  void bound_parent(Index node);

  Index dimension_;
  Index size_;
  std::vector<Index> roots_;
  HostArray<TreeNode> nodes_;
  HostArray<double> boxes_;
  HostArray<double> packed_;
  Array<TreeNode> device_nodes_;
  Array<double> device_boxes_;
  Array<double> device_packed_;
};

}  // namespace fadeout::detail
