#pragma once

// Geometry for a matrix without coordinates: distance is the length of a shortest path.

#include <fadeout/geometry/detail/graph.hpp>
#include <fadeout/geometry/detail/order/ordering.hpp>
#include <fadeout/geometry/detail/point_set.hpp>

#include <vector>

namespace fadeout::detail {

/// More landmarks bound distances more closely, and each costs a search of the whole graph.
inline constexpr Index landmark_count = 5;
/// No edge may be longer, and none shorter than one.
inline constexpr Index longest_edge_length = 1 << 16;

/// What becomes of the edges into a vertex that has none of its own.
enum class IntoIsolated { drop, keep };

/// With every edge in both directions, and without lengths. It may share the arrays of `graph`.
Graph symmetrized(const Graph& graph, IntoIsolated edges = IntoIsolated::drop);

/// For a symmetric graph without lengths: no shortest path has more edges than this.
Offset diameter_bound(const Graph& graph);

struct GraphGeometry {
  /// The exact maximin order of the vertices that have an edge. The first of each connected piece
  /// has an infinite length scale.
  Ordering order;
  /// Each vertex's distances to a few far-apart vertices of its piece. No coordinate of two
  /// vertices differs by more than their distance, so boxes in this space bound neighbourhoods in
  /// the graph.
  PointSet landmarks;
};

/// For a symmetric graph.
GraphGeometry graph_geometry(const Graph& graph);

/// ball_volumes takes the mean over so many balls, of at most so many edges in radius.
inline constexpr Index ball_samples = 64;
inline constexpr Index widest_ball = 32;

/// For a graph without lengths: the mean number of vertices within 0, 1, 2, ... edges of a sample,
/// until it reaches `most`.
std::vector<double> ball_volumes(const Graph& graph, const Ordering& order, double most);

}  // namespace fadeout::detail
