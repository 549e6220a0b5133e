#pragma once

#include <fadeout/core/detail/route.hpp>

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

/// Other ranks' clusters among this rank's members. Of each two ranks one computes the blocks
/// between them, and the other sends it as much of its tree as could be opened from there. Every
/// call is collective.
class Visitors {
 public:
  /// `members` has this rank's tree, or is empty, and the others' trees are appended.
  Visitors(const Team& team, std::vector<Member>& members, const Kernel& kernel, Index dimension);

  /// How many members are this rank's own.
  Index own() const { return own_; }
  const std::vector<Index>& roots() const { return roots_; }

  /// Tells the owners which of these ends are theirs, and marks the grids that others need here.
  void request(std::vector<End> ends);

  /// Once this rank's grids have their sites: appends the sites of the requested ends.
  Route import_sites(std::vector<double>& coordinates);

 private:
  struct Origin {
    int rank;
    Index member;
  };

  Team team_;
  std::vector<Member>& members_;
  Index dimension_;
  Index own_;
  std::vector<Index> roots_;
  /// For each member from `own_` on.
  std::vector<Origin> origins_;
  std::vector<End> requested_;
  Parcels<End> promised_;
};

}  // namespace fadeout::detail
