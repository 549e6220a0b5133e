#include <fadeout/comm/detail/number_table.hpp>
#include <fadeout/geometry/detail/partition/distributed_graph.hpp>
#include <fadeout/geometry/detail/partition/distributed_order.hpp>
#include <fadeout/geometry/detail/partition/redistribution.hpp>
#include <fadeout/geometry/detail/partition/supersteps.hpp>
#include <fadeout/stiffness/detail/distributed/distributed_nodes.hpp>
#include <fadeout/stiffness/detail/distributed/row_placement.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "geometric/node_order_steps.hpp"

namespace fadeout::detail {
namespace {

/// The graph of the nodes assigned to this rank, which are numbered rank after rank.
DistributedGraph distribute_node_graph(const Numbering& rows, const SparseMatrix& matrix,
                                       const Redistribution& assigned, const Nodes& nodes) {
  const Numbering numbering(rows.communicator(), nodes.count());
  std::vector<Index> node_number = nodes.node_of_unknown;
  for (Index& number : node_number) number += numbering.first();

  // Columns are assigned rows, or follow those as they are met.
  std::vector<Offset> start{0};
  std::vector<Index> columns;
  std::vector<Index> foreign;
  const NumberTable assigned_rows(assigned.number);
  assigned.route.send_lists<Index>(
      [&](int /*peer*/, Index row, std::vector<Index>& list) {
        list.insert(list.end(), matrix.column.begin() + matrix.row_start[row],
                    matrix.column.begin() + matrix.row_start[row + 1]);
      },
      [&](Index /*row*/, const Index* first, const Index* last) {
        for (; first != last; ++first) {
          const Index row = assigned_rows.find(*first);
          columns.push_back(
              row != no_row ? row : assigned.points.size + static_cast<Index>(foreign.size()));
          if (row == no_row) foreign.push_back(*first);
        }
        start.push_back(static_cast<Offset>(columns.size()));
      });
  std::vector<Index> at_home(rows.own());
  assigned.route.give_back(node_number.data(), at_home.data());
  const std::vector<Index> foreign_nodes = Route::pull(rows, foreign).fetched(at_home);
  node_number.insert(node_number.end(), foreign_nodes.begin(), foreign_nodes.end());

  return distribute_graph(numbering, [&](Offset node, std::vector<Index>& numbers) {
    for (Index a = 0; a < nodes.block; ++a) {
      const Index row = nodes.unknowns[node * nodes.block + a];
      if (row == no_row) continue;
      for (Offset k = start[row]; k < start[row + 1]; ++k)
        numbers.push_back(node_number[columns[k]]);
    }
  });
}

/// Levels of like length scales, cut from the fine end and listed from the coarse.
struct ScaleLevels {
  /// This rank's ordinals in each, and how many nodes all ranks have before each and at the end.
  std::vector<Range> ordinals;
  std::vector<double> before{0.0};

  ScaleLevels(const Communicator& comm, const Ordering& order, double ratio) {
    const double* const scale = order.length_scale.data();
    for (Index last = order.size(); comm.any(last > 0); last = ordinals.back().first) {
      const double finest =
          comm.min(last > 0 ? scale[last - 1] : std::numeric_limits<double>::infinity());
      const double* const first = std::partition_point(scale, scale + last, [&](double value) {
        return value > finest && value >= ratio * finest;
      });
      ordinals.push_back({static_cast<Index>(first - scale), last});
    }
    std::reverse(ordinals.begin(), ordinals.end());
    for (const Range& level : ordinals) before.push_back(before.back() + comm.sum(level.size()));
  }

  double coarsening(Index ordinal) const {
    const auto level =
        std::partition_point(ordinals.begin(), ordinals.end(),
                             [&](const Range& range) { return range.last <= ordinal; });
    if (level == ordinals.end()) return 1.0;
    const double* const count = &before[level - ordinals.begin()];
    return before.back() /
           (count[0] + (count[1] - count[0]) * (ordinal - level->first) / level->size() +
            coarsest_alike);
  }
};

/// While one rank works on its border, the others would wait. So each moves a slab of its inner
/// nodes, which may go in any superstep, to where it has fewer than the busiest rank.
void balance_supersteps(const Subdomain& subdomain, const std::vector<Index>& level_of,
                        Supersteps& supersteps) {
  std::vector<double> load(supersteps.count(), 0.0);
  for (Index node = 0; node < subdomain.own; ++node) ++load[supersteps.of_row[node]];
  std::vector<double> busiest = load;
  subdomain.ghosts.communicator().reduce(Reduction::max, busiest);
  std::vector<bool> is_inner(subdomain.own, true);
  for (const auto& leg : subdomain.ghosts.sources()) {
    for (const Index node : leg.second) is_inner[node] = false;
  }
  std::vector<std::vector<Index>> inner(supersteps.first.size() - 1);
  for (Index node = 0; node < subdomain.own; ++node) {
    if (is_inner[node]) inner[level_of[node]].push_back(node);
  }
  const auto is_before = [&](Index a, Index b) {
    return std::lexicographical_compare(subdomain.points[a], subdomain.points[a + 1],
                                        subdomain.points[b], subdomain.points[b + 1]);
  };
  for (std::size_t level = 0; level < inner.size(); ++level) {
    auto next = inner[level].begin();
    for (Index superstep = supersteps.first[level] + 1; superstep < supersteps.first[level + 1];
         ++superstep) {
      const auto end = next + std::min<Offset>(std::llround(busiest[superstep] - load[superstep]),
                                               inner[level].end() - next);
      std::nth_element(next, end, inner[level].end(), is_before);
      for (; next != end; ++next) supersteps.of_row[*next] = superstep;
    }
  }
}

class NodeDistribution {
 public:
  NodeDistribution(const DistributedMatrixRef& local, const PointSet& by_row,
                   std::optional<Index> run)
      : comm_(local.numbering.communicator()),
        metric_(run ? Metric::by_landmarks : Metric::euclidean) {
    Redistribution assigned = redistribute(local.numbering, by_row, metric_);
    std::vector<Index> first_row(assigned.points.size);
    for (Index row = 0; run && row < assigned.points.size; ++row)
      first_row[row] = row - assigned.number[row] % *run;
    if (!run) first_row = first_row_at_same_point(assigned.points.ref());
    // All ranks need the same block, which is that of the one with the most rows.
    const Index usual =
        comm_.value_at_max(assigned.points.size, usual_unknowns_per_site(first_row));
    result_.nodes = nodes_of_sites(std::move(first_row), 1, 1, usual);
    const Nodes& nodes = result_.nodes;
    if (!run && comm_.any(!local.labels.empty()))
      order_unknowns(result_.nodes, assigned.route.fetched(local.labels));
    std::vector<Index> row_of_node(nodes.count());
    for (Offset node = 0; node < nodes.count(); ++node)
      row_of_node[node] = nodes.unknowns[node * nodes.block];
    own_.points = select_points(assigned.points, row_of_node);
    own_.by_graph = run.has_value();
    distributed_ = distribute_node_graph(local.numbering, local.matrix, assigned, nodes);
    result_.row_number = std::move(assigned.number);
    result_.own_rows = std::move(assigned.route);
  }

  SubdomainNodes run(std::optional<double> rho) {
    const SubdomainBoxes boxes(comm_, own_.points, metric_);
    const Ordering order = order_own(boxes);
    const MeshScale scale = scale_of(order);
    ScaleLevels levels(comm_, order, level_ratio(scale.dimension));
    set_radii(own_, order, result_.nodes.block, scale, rho,
              [&](Index ordinal) { return levels.coarsening(ordinal); });
    // The isolated nodes make a last level.
    levels.ordinals.push_back({order.size(), own_.order.size()});
    arrange(boxes, levels);
    add_ghost_unknowns();
    link_subdomain();
    return std::move(result_);
  }

 private:
  Ordering order_own(const SubdomainBoxes& boxes) const {
    if (own_.by_graph) return graph_maximin_order(distributed_, own_.points, boxes);
    return order_by_coordinates(result_.nodes, distributed_.graph, own_.points,
                                [&](const PointSet& points, const HostArray<double>& spacing) {
                                  return distributed_maximin_order(points, boxes, nullptr, spacing);
                                });
  }

  MeshScale scale_of(const Ordering& order) const {
    const Index block = result_.nodes.block;
    return own_.by_graph ? mesh_scale(ball_volumes(distributed_, order, largest_ball_volume), block)
                         : mesh_scale(intrinsic_dimension(comm_, own_.points, order), block);
  }

  /// A node is a ghost wherever the widest radius of its level, or of a finer one, reaches. That
  /// holds every column of a rank's rows, and every row that has one of them as a column.
  void arrange(const SubdomainBoxes& boxes, const ScaleLevels& levels) {
    const auto count = static_cast<Index>(levels.ordinals.size());
    std::vector<double> widest(count + 1, 0.0);
    std::vector<Index> level_of(own_.points.size);
    std::vector<double> radius(own_.points.size);
    for (Index level = count - 1; level >= 0; --level) {
      widest[level] = widest[level + 1];
      for (Index ordinal = levels.ordinals[level].first; ordinal < levels.ordinals[level].last;
           ++ordinal) {
        level_of[own_.order.point[ordinal]] = level;
        radius[own_.order.point[ordinal]] = own_.radius[ordinal];
        widest[level] = std::max(widest[level], own_.radius[ordinal]);
      }
    }
    comm_.reduce(Reduction::max, widest);
    std::vector<double> reach(own_.points.size);
    for (Index node = 0; node < own_.points.size; ++node)
      reach[node] = widest[level_of[node]] * widest[level_of[node]];
    const Index first = distributed_.numbering.first();
    result_.subdomain =
        make_subdomain(boxes, own_.points, consecutive(first, first + own_.points.size), reach,
                       distributed_.halo.sources());
    const Subdomain& subdomain = result_.subdomain;
    subdomain.ghosts.extend(level_of);
    result_.supersteps = colour_ranks(subdomain, level_of, count);
    balance_supersteps(subdomain, level_of, result_.supersteps);
    const PaddedRuns runs =
        pad_supersteps(subdomain, consecutive(0, subdomain.size()), result_.supersteps);
    result_.sections = sections_of(runs);
    result_.order = own_;
    result_.order.points = runs.points;
    result_.order.order = {runs.list, {}};
    result_.order.radius = runs.listed(radius);
    for (Index level = 1; level < count && levels.before[level - 1] < few_coarsest; ++level)
      result_.coarsest_slots = result_.sections[result_.supersteps.first[level]].own.first * lanes;
  }

  void add_ghost_unknowns() {
    Nodes& nodes = result_.nodes;
    const Subdomain& subdomain = result_.subdomain;
    std::vector<Index> numbers = nodes.unknowns;
    for (Index& row : numbers) row = row == no_row ? no_row : result_.row_number[row];
    subdomain.ghosts.extend(numbers, nodes.block);
    nodes.unknowns.resize(Offset{result_.order.points.size} * nodes.block, no_row);
    for (Offset k = Offset{subdomain.own} * nodes.block; k < Offset{subdomain.size()} * nodes.block;
         ++k) {
      if (numbers[k] == no_row) continue;
      nodes.unknowns[k] = static_cast<Index>(result_.row_number.size());
      nodes.node_of_unknown.push_back(static_cast<Index>(k / nodes.block));
      result_.row_number.push_back(numbers[k]);
    }
    while (nodes.count() < result_.order.points.size) nodes.first_node.push_back(nodes.count() + 1);
  }

  void link_subdomain() {
    const Subdomain& subdomain = result_.subdomain;
    const Graph& own = distributed_.graph;
    std::vector<char> has_edge(subdomain.own);
    for (Index node = 0; node < subdomain.own; ++node)
      has_edge[node] = own.is_isolated(node) ? 0 : 1;
    subdomain.ghosts.extend(has_edge);
    has_edge.resize(result_.nodes.count(), 0);

    const NumberTable ghosts({subdomain.number.begin() + subdomain.own, subdomain.number.end()});
    Offset edges = own.start[subdomain.own];
    Graph& graph = result_.graph;
    graph = {allocate_host<Offset>("graph starts", result_.nodes.count() + Offset{1}),
             allocate_host<Index>("graph", edges + subdomain.size() - subdomain.own)};
    std::copy_n(own.start.data(), subdomain.own + 1, graph.start.data());
    parallel_for_each(HostExecutionSpace{}, "fadeout::link_subdomain", edges, [&](Offset k) {
      const Index other = own.neighbour[k];
      graph.neighbour[k] =
          other < subdomain.own
              ? other
              : subdomain.own + ghosts.find(distributed_.halo_numbers[other - subdomain.own]);
    });
    for (Index node = subdomain.own; node < result_.nodes.count(); ++node) {
      if (has_edge[node] != 0) graph.neighbour[edges++] = node;
      graph.start[node + 1] = edges;
    }
  }

  const Communicator& comm_;
  Metric metric_;
  NodeOrder own_;
  DistributedGraph distributed_;
  SubdomainNodes result_;
};

}  // namespace

SubdomainNodes distribute_nodes(const DistributedMatrixRef& local,
                                std::optional<Index> unknowns_per_site, std::optional<double> rho) {
  if (local.coordinates.columns() > 0) {
    const std::vector<Interval> box =
        bounding_box(local.numbering.communicator(), local.coordinates);
    return NodeDistribution(local, make_point_set(local.coordinates, {}, box), std::nullopt)
        .run(rho);
  }
  const Index run = rows_per_site(local.numbering, local.matrix, unknowns_per_site);
  return NodeDistribution(local, landmarks_by_row(local.numbering, local.matrix, run), run)
      .run(rho);
}

}  // namespace fadeout::detail
