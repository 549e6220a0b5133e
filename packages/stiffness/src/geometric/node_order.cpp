#include "node_order_steps.hpp"

#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/geometry/detail/search/graph_distance.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

namespace fadeout::detail {
namespace {

/// The default radius, as the number of nodes in its ball on the finest level. Coarse levels hold
/// few rows but decide the iteration count, so the ball grows as a power of the coarsening.
struct Ball {
  double volume;
  double growth;
};

/// A mesh whose measured dimension is above this counts as a solid.
constexpr double least_solid_dimension = 2.5;

/// A wider ball takes fewer iterations, each dearer, and a longer set-up. Elasticity, whose
/// compensation is less complete, needs the wider pattern from the start, and so less growth.
constexpr Ball scalar_plane_ball{48.0, 0.2};
constexpr Ball scalar_solid_ball{50.0, 0.25};
constexpr Ball elastic_plane_ball{100.0, 0.06};
constexpr Ball elastic_solid_ball{170.0, 0.06};

/// The coarsest balls hold at most this many times the nodes of the finest, which bounds a row.
constexpr double most_volume_growth = 5.0;
/// Where the mesh is graded a ball can hold far more nodes than planned. A row keeps this many
/// times the largest planned number, the nearest.
constexpr double fill_over_volume = 2.0;

/// On a grid, the order by edges packs coarse nodes so tightly that their balls hold twice the
/// planned number, for little gain. Other meshes stay below this multiple.
constexpr double planned_fill_over_volume = 1.2;

/// In edges. Less than the first would keep no fill, and a graph that needs more than the second is
/// a chain, which has little.
constexpr double least_graph_rho = 1.5;
constexpr double most_graph_rho = 8.0;

/// On a grid, length scales differ by exactly the ratio of a level. This keeps such scales apart.
constexpr double level_margin = 0.999;

/// Each disconnected piece gets this share of its width as room on either side.
constexpr double piece_margin = 0.25;

Ball default_ball(Index block, double dimension) {
  const bool is_solid = dimension > least_solid_dimension;
  if (block > 1) return is_solid ? elastic_solid_ball : elastic_plane_ball;
  return is_solid ? scalar_solid_ball : scalar_plane_ball;
}

/// One power serves a run of so many ordinals.
constexpr Index ordinals_alike = 16;

double volume_growth(const Ball& ball, double coarsening) {
  return std::min(std::pow(std::max(1.0, coarsening), ball.growth), most_volume_growth);
}

Ordering allocate_order(Index size) {
  return {allocate_host<Index>("order", size), allocate_host<double>("length scales", size)};
}

/// The square of each node's shortest edge.
HostArray<double> squared_spacing(const Graph& graph, const PointSet& points) {
  auto spacing = allocate_host<double>("mesh spacing", points.size);
  parallel_for_each(HostExecutionSpace{}, "fadeout::spacing", points.size, [&](Offset node) {
    double least = std::numeric_limits<double>::max() / 4;
    for (Offset k = graph.start[node]; k < graph.start[node + 1]; ++k) {
      if (graph.neighbour[k] >= points.size) continue;
      least = std::min(least, squared_distance(points[static_cast<Index>(node)],
                                               points[graph.neighbour[k]], points.dimension));
    }
    spacing[node] = least;
  });
  return spacing;
}

PointSet node_points(const Nodes& nodes, ConstMatrixRef coordinates) {
  const Index dimension = coordinates.columns();
  const auto copy = allocate_host<double>("node coordinates", Offset{nodes.count()} * dimension);
  parallel_for_each(HostExecutionSpace{}, "fadeout::node_points", nodes.sites(), [&](Offset site) {
    for (Offset node = nodes.first_node[site]; node < nodes.first_node[site + 1]; ++node) {
      for (Index axis = 0; axis < dimension; ++axis) {
        copy[node * dimension + axis] = coordinates(nodes.coordinate_row[site], axis);
      }
    }
  });
  return make_point_set(ConstMatrixRef::row_major(copy.data(), nodes.count(), dimension));
}

/// For each node the least node of its connected piece. The nodes of a site count as connected.
std::vector<Index> connected_pieces(const Nodes& nodes, const Graph& graph) {
  std::vector<Index> parent(nodes.count());
  const auto root_of = [&](Index node) {
    while (parent[node] != node) {
      parent[node] = parent[parent[node]];
      node = parent[node];
    }
    return node;
  };
  for (Index site = 0; site < nodes.sites(); ++site) {
    for (Index node = nodes.first_node[site]; node < nodes.first_node[site + 1]; ++node) {
      parent[node] = nodes.first_node[site];
      Index root = root_of(parent[node]);
      for (Offset k = graph.start[node]; k < graph.start[node + 1]; ++k) {
        if (graph.neighbour[k] > node || graph.is_isolated(graph.neighbour[k])) continue;
        const Index other = root_of(graph.neighbour[k]);
        parent[std::max(root, other)] = std::min(root, other);
        root = std::min(root, other);
      }
    }
  }
  for (Index& node : parent) node = parent[node];
  return parent;
}

/// Lays disconnected pieces side by side along the first axis. Where two overlap in space, the
/// coarse points of one would otherwise stand in for those of the other. Returns whether there are
/// several.
bool separate_pieces(const Nodes& nodes, const Graph& graph, const PointSet& points) {
  const std::vector<Index> piece = connected_pieces(nodes, graph);
  struct Extent {
    double lower;
    double upper;
  };
  std::map<Index, Extent> extents;
  auto current = extents.end();
  for (Index node = 0; node < points.size; ++node) {
    if (graph.is_isolated(node)) continue;
    const double x = points[node][0];
    if (current == extents.end() || current->first != piece[node])
      current = extents.try_emplace(piece[node], Extent{x, x}).first;
    current->second = {std::min(current->second.lower, x), std::max(current->second.upper, x)};
  }
  if (extents.size() < 2) return false;
  std::vector<double> shift(points.size, 0.0);
  double end = 0.0;
  for (const auto& [first, extent] : extents) {
    const double width = extent.upper - extent.lower;
    const double margin = width > 0.0 ? piece_margin * width : piece_margin;
    shift[first] = end + margin - extent.lower;
    end += width + 2 * margin;
  }
  for (Offset node = 0; node < points.size; ++node)
    points.coordinates[node * points.dimension] += shift[piece[node]];
  return true;
}

Ordering with_isolated_last(const Ordering& order, Index nodes) {
  if (order.size() == nodes) return order;
  Ordering all = allocate_order(nodes);
  std::vector<bool> ordered(nodes, false);
  Index ordinal = 0;
  for (; ordinal < order.size(); ++ordinal) {
    all.point[ordinal] = order.point[ordinal];
    all.length_scale[ordinal] = order.length_scale[ordinal];
    ordered[order.point[ordinal]] = true;
  }
  for (Index node = 0; node < nodes; ++node) {
    if (ordered[node]) continue;
    all.point[ordinal] = node;
    all.length_scale[ordinal++] = 0.0;
  }
  return all;
}

}  // namespace

Ordering order_by_coordinates(const Nodes& nodes, const Graph& graph, const PointSet& points,
                              const PointOrderer& order_points) {
  std::vector<Index> sites;
  std::vector<Index> first_nodes;
  Index count = 0;
  for (Index site = 0; site < nodes.sites(); ++site) {
    const Index first = nodes.first_node[site];
    const Index last = nodes.first_node[site + 1];
    if (graph.start[first] == graph.start[last]) continue;
    sites.push_back(site);
    first_nodes.push_back(first);
    for (Index node = first; node < last; ++node) count += graph.is_isolated(node) ? 0 : 1;
  }
  const auto size = static_cast<Index>(sites.size());
  if (size == nodes.count()) return order_points(points, squared_spacing(graph, points));

  const Ordering by_site = order_points(select_points(points, first_nodes), {});
  Ordering order = allocate_order(count);
  Index ordinal = 0;
  for (Index k = 0; k < size; ++k) {
    const Index site = sites[by_site.point[k]];
    for (Index node = nodes.first_node[site]; node < nodes.first_node[site + 1]; ++node) {
      if (graph.is_isolated(node)) continue;
      order.point[ordinal] = node;
      order.length_scale[ordinal++] = by_site.length_scale[k];
    }
  }
  return order;
}

MeshScale mesh_scale(double intrinsic, Index block) {
  const double dimension = std::clamp(std::round(intrinsic), 1.0, 3.0);
  const double volume = default_ball(block, dimension).volume;
  return {dimension, dimension > 2 ? std::cbrt(volume / unit_ball_volumes[2])
                                   : std::sqrt(volume / unit_ball_volumes[1])};
}

MeshScale mesh_scale(const std::vector<double>& volumes, Index block) {
  if (volumes.back() <= 1.0) return {1.0, least_graph_rho};
  const auto last = static_cast<Index>(volumes.size()) - 1;
  const Index half = last / 2;
  // A ball of r edges is as wide as a continuous one of radius r + 1/2.
  const double slope =
      std::log(volumes[last] / volumes[half]) / std::log((last + 0.5) / (half + 0.5));
  const double dimension = std::clamp(slope, 1.0, 3.0);
  const double share = default_ball(block, dimension).volume / volumes[last];
  return {dimension, std::clamp((last + 0.5) * std::pow(share, 1.0 / dimension), least_graph_rho,
                                most_graph_rho)};
}

double level_ratio(double dimension) {
  return level_margin * std::pow(2.0, 1.0 / std::max(dimension, 2.0));
}

void set_radii(NodeOrder& result, const Ordering& order, Index block, MeshScale scale,
               std::optional<double> rho, const std::function<double(Index)>& coarsening) {
  const Ball ball = default_ball(block, scale.dimension);
  const Index count = result.points.size;
  result.dimension = scale.dimension;
  result.rho = rho.value_or(scale.rho);
  result.most_fill = rho ? std::numeric_limits<Index>::max()
                         : static_cast<Index>(fill_over_volume * ball.volume * most_volume_growth);
  result.order = with_isolated_last(order, count);
  result.radius = allocate_host<double>("radii", count);
  const auto set_run = [&](Offset k) {
    const auto first = static_cast<Index>(k * ordinals_alike);
    const double wider = rho ? 1.0 : volume_growth(ball, coarsening(first));
    const double reach = result.rho * std::pow(wider, 1.0 / std::max(result.dimension, 2.0));
    for (Index ordinal = first; ordinal < std::min(first + ordinals_alike, count); ++ordinal) {
      result.radius[ordinal] = ordinal < order.size()
                                   ? std::sqrt(squared_radius(reach, order.length_scale[ordinal]))
                                   : 0.0;
    }
  };
  parallel_for_each(HostExecutionSpace{}, "fadeout::radii", groups_of(ordinals_alike, count),
                    set_run);
}

void set_rho(NodeOrder& order, double rho) {
  set_radii(order, Ordering(order.order), 1, {order.dimension, rho}, rho, {});
}

void allow_shortcuts(NodeOrder& order, const Graph& graph, Index block) {
  // The finer half of the nodes has too few sources to fill its balls. Entries between two pieces
  // would hide that the last pivot of each affects no other row. With blocks, the
  // pattern is a small part of the set-up and each entry is dear.
  order.whole_balls = block == 1 ? order.connected / 2 : 0;
  if (!order.by_graph || graph.has_lengths()) return;
  const Ball ball = default_ball(block, order.dimension);
  const Index count = order.order.size();
  order.planned_fill = allocate_host<Index>("planned fill", count);
  const auto plan_run = [&](Offset k) {
    const auto first = static_cast<Index>(k * ordinals_alike);
    const double volume = ball.volume * volume_growth(ball, count / (first + coarsest_alike));
    std::fill_n(&order.planned_fill[first], std::min(ordinals_alike, count - first),
                static_cast<Index>(planned_fill_over_volume * volume));
  };
  parallel_for_each(HostExecutionSpace{}, "fadeout::planned_fill", groups_of(ordinals_alike, count),
                    plan_run);
}

NodeOrder order_nodes(const Nodes& nodes, const Graph& graph, ConstMatrixRef coordinates,
                      std::optional<double> rho) {
  NodeOrder result;
  result.by_graph = coordinates.rows() == 0;
  Ordering order;
  MeshScale scale;
  if (result.by_graph) {
    const Graph undirected = graph.has_lengths() ? graph : symmetrized(graph);
    const GraphGeometry geometry = graph_geometry(undirected);
    order = geometry.order;
    result.points = geometry.landmarks;
    scale = mesh_scale(
        ball_volumes({undirected.start, undirected.neighbour}, order, largest_ball_volume),
        nodes.block);
    // With lengths, distance is as fine as in space, and so the radius is that of space.
    if (graph.has_lengths()) scale = mesh_scale(scale.dimension, nodes.block);
  } else {
    result.points = node_points(nodes, coordinates);
    const bool has_pieces = separate_pieces(nodes, graph, result.points);
    order = order_by_coordinates(
        nodes, graph, result.points, [](const PointSet& points, const HostArray<double>& spacing) {
          return points.size > 0 ? maximin_order(points, spacing) : Ordering{};
        });
    result.connected = has_pieces ? 0 : order.size();
    scale = mesh_scale(intrinsic_dimension(result.points, order), nodes.block);
  }
  set_radii(result, order, nodes.block, scale, rho,
            [&](Index ordinal) { return order.size() / (ordinal + coarsest_alike); });
  return result;
}

}  // namespace fadeout::detail
