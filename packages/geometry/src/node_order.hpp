#pragma once

// The steps of order_nodes, for use on several ranks too.

#include <fadeout/geometry/detail/stiffness_geometry.hpp>

#include <functional>

namespace fadeout::detail {

using PointOrderer =
    std::function<Ordering(const PointSet& points, const HostArray<double>& squared_spacing)>;

/// Orders the sites that have a neighbour, and gives each site's nodes its place and length scale.
/// `points` are by node, and the graph may have further vertices.
Ordering order_by_coordinates(const Nodes& nodes, const Graph& graph, const PointSet& points,
                              const PointOrderer& order_points);

struct MeshScale {
  double dimension = 1.0;
  /// The default.
  double rho = 0.0;
};

/// From the intrinsic dimension of the points, or from the volumes of balls in the graph.
MeshScale mesh_scale(double intrinsic, Index block);
MeshScale mesh_scale(const std::vector<double>& volumes, Index block);
inline constexpr double largest_ball_volume = 500.0;

/// Added to a rank, so that radii stop growing among the coarsest nodes.
inline constexpr double coarsest_alike = 64.0;

/// Completes `result` from the order of the nodes that have a neighbour. coarsening(rank) is the
/// number of all those, over the number before that rank.
void set_radii(NodeOrder& result, const Ordering& order, Index block, MeshScale scale,
               std::optional<double> rho, const std::function<double(Index)>& coarsening);

/// The most that the length scales of one level may differ by.
double level_ratio(double dimension);

}  // namespace fadeout::detail
