#pragma once

// The order of a mesh's nodes from coarse to fine, and each row's radius. Distance is that between
// coordinates, or without them that along the edges of the matrix's graph. With l a node's length
// scale, n the number of nodes and k its ordinal, the default radius is
//
//   rho l (n / k)^(growth / dimension),
//
// where rho makes a ball on the finest level hold a set number of nodes. Coarse levels have few
// rows but decide the iteration count, so their balls are wider. The constants are in
// node_order.cpp.

#include <fadeout/geometry/detail/order/layout.hpp>
#include <fadeout/geometry/detail/pattern/schedule.hpp>
#include <fadeout/stiffness/detail/nodes.hpp>

#include <optional>

namespace fadeout::detail {

/// The nodes of a stiffness matrix from coarse to fine, and how far each one's row may reach.
struct NodeOrder {
  /// By node: coordinates, or without them distances to landmarks.
  PointSet points;
  bool by_graph = false;
  /// Its points are nodes.
  Ordering order;
  /// By ordinal.
  HostArray<double> radius;
  double rho = 0.0;
  /// Of the mesh, which may be less than that of the space around it.
  double dimension = 1.0;
  /// Rows are cut to this many fill entries, the nearest.
  Index most_fill = 0;
  /// A level ends within a panel after this ordinal, so the ordinals before it stay the coarsest.
  Index level_end = 0;
  /// How many nodes have a neighbour, if they are one connected piece in space. Otherwise zero.
  Index connected = 0;
  /// Rows before this ordinal may list their whole ball, with the entries that stay zero.
  Index whole_balls = 0;
  /// By ordinal, or empty. A row with more fill than this draws in its radius.
  HostArray<Index> planned_fill = {};
};

/// Lets the pattern depart from the default radii where that shortens the set-up: it sets
/// `whole_balls` with coordinates, and `planned_fill` where distance is a count of edges.
void allow_shortcuts(NodeOrder& order, const Graph& graph, Index block);

/// Gives every row the same rho.
void set_rho(NodeOrder& order, double rho);

/// How many of the coarsest nodes are too few to bear the compensation of rotations.
inline constexpr Index few_coarsest = 32;

/// Nodes without neighbours take no part in the maximin order; they come last.
NodeOrder order_nodes(const Nodes& nodes, const Graph& graph, ConstMatrixRef coordinates,
                      std::optional<double> rho);

/// A layout in the supernodal multicolour order: within a level, supernodes lie colour by colour,
/// and slots are ordinals. Each supernode is one task, and those of one colour lie too far apart
/// for their rows to share a column.
struct ColouredLayout {
  Layout layout;
  Schedule schedule;
};

/// Given sections, each makes two levels. The last colour of the first is empty and has the
/// section's superstep, and the second has no colours.
ColouredLayout colour_nodes(const NodeOrder& nodes, const Graph& graph,
                            const std::vector<Section>& sections = {});

}  // namespace fadeout::detail
