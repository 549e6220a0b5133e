#pragma once

#include "chebyshev_grid.hpp"

#include <optional>
#include <vector>

namespace fadeout::detail {

/// A grid stands in for its cluster from this many longest sides away.
inline constexpr double separation = 0.6;

/// A cluster as the planner of a product sees it.
struct Member {
  Cluster cluster;
  double side = 0.0;
  /// Empty unless the grid has fewer nodes than the cluster has points.
  std::optional<ChebyshevGrid> grid;
  bool grid_is_used = false;
  Range nodes;
  /// The subtree whose tasks own its sites.
  Index group = 0;
  /// Nothing below it is interpolated, and it lies within one group.
  bool is_flat = false;
};

/// One side of a block: a cluster's grid or its points.
struct End {
  Index member;
  bool by_grid;
};

}  // namespace fadeout::detail
