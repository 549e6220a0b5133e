#pragma once

#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/covariance/kernel.hpp>
#include <fadeout/geometry/detail/point_set.hpp>

#include <array>
#include <vector>

namespace fadeout::detail {

/// Interpolation on a grid costs too much beyond this.
inline constexpr Index most_interpolated_axes = 3;

/// In the caller's coordinates. Axes beyond the dimension have no width.
using Box = std::array<Interval, most_interpolated_axes>;

struct Cluster {
  /// Positions in the tree's order. They start at a whole pack.
  Range points;
  Box box;
  /// The first of its two children, or zero for a leaf.
  Index left = 0;
  int depth = 0;

  bool is_leaf() const { return left == 0; }
};

/// Halves points at the median of their widest axis, in units of the kernel's lengths.
struct ClusterTree {
  /// Level by level, so the root is first.
  std::vector<Cluster> clusters;
  /// The caller's row at each position.
  HostArray<Index> order;

  ClusterTree(ConstMatrixRef points, const Kernel& kernel, Index leaf_size);
};

/// The longest side of a box, and the distance between two, in units of the kernel's lengths.
double side_of(const Box& box, const Kernel& kernel, Index dimension);
double gap_between(const Box& a, const Box& b, const Kernel& kernel, Index dimension);

}  // namespace fadeout::detail
