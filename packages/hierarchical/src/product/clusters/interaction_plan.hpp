#pragma once

// The fast product of any kernel, by the black-box multipole method of Fong and Darve (2009). Far
// from a cluster, the kernel is smooth across its box, so with Lagrange polynomials S_m on
// Chebyshev nodes z_m there,
//
//   K(x, y) ~ sum over m of K(x, z_m) S_m(y).
//
// The nodes, with weights sum over y of S_m(y) v(y), then stand in for the cluster's points, and a
// parent's nodes for its children's. A site is a point or such a node, and a plan is a list of
// dense blocks between runs of sites.
//
// Invariants: the blocks cover each pair of points once; and the way down is the transpose of the
// way up, so the product is symmetric to rounding.

#include <fadeout/comm/detail/route.hpp>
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
                                  double tolerance, const Communicator& comm);

}  // namespace fadeout::detail
