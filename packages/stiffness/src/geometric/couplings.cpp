#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/geometry/detail/search/graph_distance.hpp>
#include <fadeout/stiffness/detail/geometric/couplings.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

#include "node_order_steps.hpp"

namespace fadeout::detail {
namespace {

/// A row is balanced if its sum is below this share of its entries. Most must be.
constexpr double balanced_sum = 0.01;
/// A node lies on a line if at most two of its edges are stronger than this. A boundary layer is a
/// small part of its mesh, so a small share of such nodes is enough.
constexpr double line_strength = 0.01;
constexpr double least_share_on_lines = 0.05;
/// No shortest path may be longer, so that the sum of two still fits an Index.
constexpr double longest_weighted_path = 5e8;
/// The diagonals of a flat bilinear cell have a strength of a quarter, so this lies just below.
constexpr double flat_cell_strength = 0.2;
/// With fewer nodes in flat cells, the wider pattern would cost more than it saves.
constexpr double least_share_of_flat_cells = 0.25;

class Couplings {
 public:
  Couplings(const SparseMatrix& matrix, const Nodes& nodes, const Graph& graph)
      : matrix_(matrix), nodes_(nodes), graph_(graph) {}

  /// Of one node's edges.
  std::vector<double> strengths_at(Index node) const {
    std::vector<double> result(degree(node));
    const double own = weigh(node, result.data());
    for (Index k = 0; k < degree(node); ++k) {
      const Index other = graph_.neighbour[graph_.start[node] + k];
      std::vector<double> beyond(degree(other));
      result[k] = strength(result[k], own, weigh(other, beyond.data()));
    }
    return result;
  }

  /// Of all edges.
  std::vector<double> strengths() const {
    const HostExecutionSpace host;
    std::vector<double> result(graph_.start[graph_.size()], 0.0);
    std::vector<double> largest(graph_.size());
    parallel_for_each(host, "fadeout::couplings", graph_.size(), [&](Offset node) {
      largest[node] = weigh(static_cast<Index>(node), result.data() + graph_.start[node]);
    });
    parallel_for_each(host, "fadeout::strengths", graph_.size(), [&](Offset node) {
      for (Offset k = graph_.start[node]; k < graph_.start[node + 1]; ++k)
        result[k] = strength(result[k], largest[node], largest[graph_.neighbour[k]]);
    });
    return result;
  }

 private:
  static double strength(double weight, double here, double there) {
    return weight > 0.0 ? weight / std::max(weight, std::min(here, there)) : 0.0;
  }

  Index degree(Index node) const {
    return static_cast<Index>(graph_.start[node + 1] - graph_.start[node]);
  }

  /// Adds the size of each edge's entries to `weights`, and returns the largest.
  double weigh(Index node, double* weights) const {
    const Index* const first = graph_.neighbour.data() + graph_.start[node];
    const Index* const last = first + degree(node);
    double largest = 0.0;
    for (Index a = 0; a < nodes_.block; ++a) {
      const Index row = nodes_.unknowns[Offset{node} * nodes_.block + a];
      if (row == no_row) continue;
      // Edges mostly stand in the order of the columns, so each search goes on from the last.
      const Index* from = first;
      for (Offset k = matrix_.row_start[row]; k < matrix_.row_start[row + 1]; ++k) {
        const Index other = nodes_.node_of_unknown[matrix_.column[k]];
        if (other == node) continue;
        const Index* edge = std::find(from, last, other);
        if (edge == last) edge = std::find(first, last, other);
        if (edge == last) continue;
        from = edge;
        weights[edge - first] += std::fabs(matrix_.value[k]);
        largest = std::max(largest, weights[edge - first]);
      }
    }
    return largest;
  }

  const SparseMatrix& matrix_;
  const Nodes& nodes_;
  const Graph& graph_;
};

}  // namespace

bool counting_edges_misleads(const SparseMatrix& matrix, const Nodes& nodes, const Graph& graph) {
  // The size of a block's entries says too little of how an elastic body deforms.
  if (nodes.block > 1) return false;
  // Nor can sizes be compared unless the unknowns share their units, as where rows sum to zero.
  const double balanced = share_of_sample(graph, [&](Index node) {
    const Index row = nodes.unknowns[node];
    double sum = 0.0;
    double size = 0.0;
    for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
      sum += matrix.value[k];
      size += std::fabs(matrix.value[k]);
    }
    return std::fabs(sum) <= balanced_sum * size;
  });
  if (balanced < 0.5) return false;
  const Couplings couplings(matrix, nodes, graph);
  const double on_lines = share_of_sample(graph, [&](Index node) {
    const std::vector<double> strengths = couplings.strengths_at(node);
    const auto strong = std::count_if(strengths.begin(), strengths.end(),
                                      [](double s) { return s > line_strength; });
    // A Dirichlet row that stores its zeros has none.
    return strengths.size() > 2 && strong > 0 && strong <= 2;
  });
  // Two nodes of a mesh of linear elements never have all their neighbours in common. In elements
  // of higher order, a node on an edge has no neighbour that the edge's ends lack.
  const double inside_elements = share_of_sample(graph, [&](Index node) {
    const auto list = [&](Index at) { return graph.neighbour.data() + graph.start[at]; };
    std::vector<Index> own(list(node), list(node + 1));
    std::sort(own.begin(), own.end());
    return std::any_of(own.begin(), own.end(), [&](Index other) {
      return 1 + std::count_if(list(other), list(other + 1),
                               [&](Index third) {
                                 return std::binary_search(own.begin(), own.end(), third);
                               }) ==
             static_cast<Offset>(own.size());
    });
  });
  return on_lines > least_share_on_lines || inside_elements > 0.5;
}

Graph with_lengths(const SparseMatrix& matrix, const Nodes& nodes, const Graph& graph) {
  // Lengths are whole numbers, in quarters of the strongest edge, and no path may overflow.
  constexpr double shortest = 4.0;
  Graph result = symmetrized(graph);
  const double longest =
      std::clamp(std::floor(longest_weighted_path / static_cast<double>(diameter_bound(result))),
                 1.0, double{longest_edge_length});
  const std::vector<double> strengths = Couplings(matrix, nodes, result).strengths();
  result.edge_length = allocate_host<Index>("edge lengths", static_cast<Offset>(strengths.size()));
  const auto list = [&](Offset at) { return result.neighbour.data() + result.start[at]; };
  parallel_for_each(HostExecutionSpace{}, "fadeout::edge_lengths", result.size(), [&](Offset node) {
    for (const Index* other = list(node); other != list(node + 1); ++other) prefetch(list(*other));
    for (Offset k = result.start[node]; k < result.start[node + 1]; ++k) {
      // The end with the longer list owns the edge in both, so rounding cannot set them apart.
      const Index other = result.neighbour[k];
      if (std::pair(list(node + 1) - list(node), node) <
          std::pair(list(other + 1) - list(other), Offset{other}))
        continue;
      const Offset reverse = std::find(list(other), list(other + 1), node) - list(0);
      const double strength = strengths[reverse];
      const double length = strength > 0.0 ? shortest / std::sqrt(strength) : longest;
      result.edge_length[k] = static_cast<Index>(std::lround(std::min(length, longest)));
      result.edge_length[reverse] = result.edge_length[k];
    }
  });
  return result;
}

void reach_across_flat_cells(NodeOrder& order, const SparseMatrix& matrix, const Nodes& nodes,
                             const Graph& graph) {
  const auto length_of = [&](Index node, Offset edge) {
    return std::sqrt(squared_distance(order.points[node], order.points[graph.neighbour[edge]],
                                      order.points.dimension));
  };
  // The longest strong edge of a node, if it is long beside the shortest, and otherwise zero.
  const auto span_of = [&](Index node, const double* strengths) {
    double shortest = std::numeric_limits<double>::infinity();
    double span = 0.0;
    for (Offset k = graph.start[node]; k < graph.start[node + 1]; ++k) {
      const double length = length_of(node, k);
      if (length > 0.0) shortest = std::min(shortest, length);
      if (strengths[k - graph.start[node]] > flat_cell_strength) span = std::max(span, length);
    }
    return span > flat_cell_ratio * shortest ? span : 0.0;
  };
  const Couplings couplings(matrix, nodes, graph);
  const double flat = share_of_sample(
      graph, [&](Index node) { return span_of(node, couplings.strengths_at(node).data()) > 0.0; });
  if (flat < least_share_of_flat_cells) return;
  const std::vector<double> strengths = couplings.strengths();
  parallel_for_each(
      HostExecutionSpace{}, "fadeout::flat_cells", order.order.size(), [&](Offset ordinal) {
        const Index node = order.order.point[ordinal];
        // Fill between two neighbours of a node spans two cells.
        order.radius[ordinal] =
            std::max(order.radius[ordinal],
                     2 * pruning_slack * span_of(node, strengths.data() + graph.start[node]));
      });
}

}  // namespace fadeout::detail
