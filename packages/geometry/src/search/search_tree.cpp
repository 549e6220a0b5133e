#include <fadeout/geometry/detail/search/search_tree.hpp>
#include <fadeout/geometry/detail/search/spatial_sort.hpp>

#include <algorithm>
#include <limits>

namespace fadeout::detail {

SearchTree::SearchTree(const PointSet& points, const HostArray<Index>& list,
                       const std::vector<Range>& runs)
    : dimension_(points.dimension), size_(static_cast<Index>(length(list))) {
  const HostExecutionSpace host;
  const Offset padded = Offset{groups_of(lanes, size_)} * lanes;
  packed_ = allocate_host<double>("packed points", padded * dimension_);
  parallel_for_each(host, "fadeout::pack_points", padded / lanes, [&](Offset pack) {
    constexpr Offset look_ahead = Offset{4} * lanes;
    const auto point = [&](Offset i) { return points[list[std::min<Offset>(i, size_ - 1)]]; };
    double* const packed = &packed_[pack * lanes * dimension_];
    for (Index lane = 0; lane < lanes; ++lane) {
      prefetch(point(pack * lanes + lane + look_ahead));
      const double* const x = point(pack * lanes + lane);
      for (Index axis = 0; axis < dimension_; ++axis) packed[axis * lanes + lane] = x[axis];
    }
  });

  Index count = 0;
  for (const Range& run : runs) {
    roots_.push_back(count);
    count += (2 << depth_for(run, leaf_packs)) - 1;
  }
  nodes_ = allocate_host<TreeNode>("tree nodes", count);
  boxes_ = allocate_host<double>("tree boxes", Offset{count} * 2 * dimension_);
  for (std::size_t r = 0; r < runs.size(); ++r) link(roots_[r], runs[r], 0, 0);

  const TreeRef tree = on_host();
  parallel_for_each(host, "fadeout::bound_leaves", count, [&](Offset node) {
    if (tree.is_leaf(static_cast<Index>(node))) bound_leaf(static_cast<Index>(node));
  });
  for (Index node = count - 1; node >= 0; --node) {
    if (!tree.is_leaf(node)) bound_parent(node);
  }
  device_nodes_ = to_device(nodes_);
  device_boxes_ = to_device(boxes_);
  device_packed_ = to_device(packed_);
}

Index SearchTree::link(Index node, Range run, int depth, Index k) {
  Index skip = node + 1;
  if (depth < depth_for(run, leaf_packs)) {
    skip = link(link(skip, run, depth + 1, 2 * k), run, depth + 1, 2 * k + 1);
  }
  nodes_[node] = {part_of(run, depth, k), skip, 0, 0.0, 0.0};
  return skip;
}

void SearchTree::bound_leaf(Index node) {
  const Range packs = nodes_[node].packs;
  for (Index axis = 0; axis < dimension_; ++axis) {
    double lower = std::numeric_limits<double>::infinity();
    double upper = -lower;
    for (Index pack = packs.first; pack < packs.last; ++pack) {
      const double* x = on_host().pack(pack) + axis * lanes;
      for (Index lane = 0; lane < lanes; ++lane) {
        lower = std::min(lower, x[lane]);
        upper = std::max(upper, x[lane]);
      }
    }
    boxes_[Offset{node} * 2 * dimension_ + axis] = lower;
    boxes_[(Offset{node} * 2 + 1) * dimension_ + axis] = upper;
  }
}

void SearchTree::bound_parent(Index node) {
  const TreeRef tree = on_host();
  const Index left = node + 1;
  const Index right = nodes_[left].skip;
  double* box = &boxes_[Offset{node} * 2 * dimension_];
  TreeNode& parent = nodes_[node];
  double widest = -1.0;
  for (Index axis = 0; axis < dimension_; ++axis) {
    box[axis] = std::min(tree.lower(left)[axis], tree.lower(right)[axis]);
    box[dimension_ + axis] = std::max(tree.upper(left)[axis], tree.upper(right)[axis]);
    const double width = box[dimension_ + axis] - box[axis];
    const bool separates = tree.upper(left)[axis] <= tree.lower(right)[axis];
    if (axis == 0 || (separates && width > widest)) {
      if (separates) widest = width;
      parent.axis = axis;
      parent.left_upper = tree.upper(left)[axis];
      parent.right_lower = tree.lower(right)[axis];
    }
  }
}

std::vector<Index> SearchTree::descendants(Index node, int depth) const {
  std::vector<Index> nodes{node};
  for (; depth > 0 && !on_host().is_leaf(nodes.front()); --depth) {
    std::vector<Index> children;
    for (const Index parent : nodes) {
      children.insert(children.end(), {parent + 1, nodes_[parent + 1].skip});
    }
    nodes = std::move(children);
  }
  return nodes;
}

HostArray<double> SearchTree::node_maxima(const HostArray<double>& values) const {
  auto maxima = allocate_host<double>("node maxima", node_count());
  for (Index node = node_count() - 1; node >= 0; --node) {
    const Range packs = nodes_[node].packs;
    maxima[node] = on_host().is_leaf(node)
                       ? *std::max_element(values.data() + Offset{packs.first} * lanes,
                                           values.data() + Offset{packs.last} * lanes)
                       : std::max(maxima[node + 1], maxima[nodes_[node + 1].skip]);
  }
  return maxima;
}

}  // namespace fadeout::detail
