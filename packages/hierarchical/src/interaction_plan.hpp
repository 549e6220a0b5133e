#pragma once

// A kernel product as a list of dense blocks between runs of sites. A site is a point, or a node of
// a cluster's grid, which stands in for the cluster's points wherever the other run is far away.

#include <fadeout/core/detail/route.hpp>
#include <fadeout/covariance/kernel_matrix.hpp>

#include "chebyshev_grid.hpp"

#include <vector>

namespace fadeout::detail {

/// Each run is whole packs. A block of two different runs serves its transpose too.
struct Interaction {
  Range rows;
  Range columns;
};

/// A grid, and the runs of the finer grids or points that it interpolates.
struct Transfer {
  Index grid;
  Range nodes;
  Range sources;
};

struct InteractionPlan {
  /// The points, the targets if there are any, and the nodes, each padded to whole packs.
  std::vector<double> coordinates;
  /// For each site, its row of the matrix and of the targets, or no_row.
  HostArray<Index> source_rows;
  HostArray<Index> target_rows;

  std::vector<ChebyshevGrid> grids;
  /// By falling depth. Transfers of one depth share no site.
  std::vector<Transfer> transfers;
  std::vector<Range> depths;
  std::vector<Range> source_runs;

  /// Tasks are runs of interactions, and those of one round share no site.
  std::vector<Interaction> interactions;
  std::vector<Range> tasks;
  std::vector<Range> rounds;

  /// From sites of this rank to their copies on the ranks whose blocks have them.
  Route foreign;

  /// Kernel entries in one product, on all ranks.
  double entries = 0.0;
};

/// `tolerance` is the error that an entry may have. Without targets the product is symmetric.
/// On several ranks there are none, and `matrix` has this rank's points, which lie close together.
InteractionPlan plan_interactions(const KernelMatrix& matrix, ConstMatrixRef targets,
                                  double tolerance, const Team& team);

}  // namespace fadeout::detail
