#include <fadeout/geometry/detail/search/graph_distance.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include "support/samples.hpp"

namespace fadeout::detail {
namespace {

using Edges = std::vector<std::map<Index, Index>>;
using Table = std::vector<std::vector<double>>;

Graph graph_of(const Edges& edges, bool with_lengths) {
  Offset count = 0;
  for (const auto& list : edges) count += static_cast<Offset>(list.size());
  Graph graph{allocate_host<Offset>("starts", static_cast<Offset>(edges.size()) + 1),
              allocate_host<Index>("neighbours", count)};
  if (with_lengths) graph.edge_length = allocate_host<Index>("lengths", count);
  Offset k = 0;
  graph.start[0] = 0;
  for (std::size_t vertex = 0; vertex < edges.size(); ++vertex) {
    for (const auto& [other, distance] : edges[vertex]) {
      if (with_lengths) graph.edge_length[k] = distance;
      graph.neighbour[k++] = other;
    }
    graph.start[vertex + 1] = k;
  }
  return graph;
}

/// Two interleaved pieces, and every third vertex alone.
Edges scattered_pieces(Index size, Index longest) {
  const RandomStream random(3);
  Edges edges(size);
  for (Index a = 3; a < size; ++a) {
    if (a % 3 == 2) continue;
    for (Index k = 0; k < 2; ++k) {
      const Index b = a - 3 * (1 + random.index(4 * a + k, std::min(a / 3, 9)));
      edges[a][b] = 1 + random.index(4 * a + k + 2, longest);
      edges[b][a] = edges[a][b];
    }
  }
  return edges;
}

/// By Floyd and Warshall.
Table shortest_paths(const Edges& edges) {
  const std::size_t size = edges.size();
  Table path(size, std::vector<double>(size, std::numeric_limits<double>::infinity()));
  for (std::size_t a = 0; a < size; ++a) {
    path[a][a] = 0.0;
    for (const auto& [b, distance] : edges[a]) path[a][b] = distance;
  }
  for (std::size_t via = 0; via < size; ++via) {
    for (std::vector<double>& from : path) {
      for (std::size_t b = 0; b < size; ++b) from[b] = std::min(from[b], from[via] + path[via][b]);
    }
  }
  return path;
}

void expect_farthest_first(const Edges& edges, const Table& path, const Ordering& order) {
  std::vector<double> left(edges.size());
  for (std::size_t a = 0; a < edges.size(); ++a)
    left[a] = edges[a].empty() ? 0.0 : std::numeric_limits<double>::infinity();
  for (Index ordinal = 0; ordinal < order.size(); ++ordinal) {
    const Index vertex = order.point[ordinal];
    ASSERT_GT(left[vertex], 0.0);
    ASSERT_EQ(left[vertex], *std::max_element(left.begin(), left.end()));
    ASSERT_EQ(left[vertex], order.length_scale[ordinal]);
    for (std::size_t a = 0; a < edges.size(); ++a) left[a] = std::min(left[a], path[vertex][a]);
  }
  EXPECT_THAT(left, testing::Each(0.0));
}

/// Each axis holds the distances to some vertex of the piece, and pieces lie apart.
void expect_landmarks(const Table& path, const PointSet& points) {
  for (Index a = 0; a < points.size; ++a) {
    for (Index axis = 0; axis < points.dimension; ++axis) {
      Index landmark = a;
      for (Index b = 0; b < points.size; ++b) {
        if (std::isfinite(path[a][b]) && points[b][axis] < points[landmark][axis]) landmark = b;
      }
      ASSERT_EQ(points[a][axis] - points[landmark][axis], path[landmark][a]);
    }
    for (Index b = 0; b < a; ++b)
      ASSERT_TRUE(std::isfinite(path[a][b]) || points[a][0] != points[b][0]);
  }
}

TEST(GraphGeometry, AgreesWithAllShortestPaths) {
  for (const Index size : {1, 4, 240}) {
    for (const Index longest : {1, 20, longest_edge_length}) {
      const Edges edges = scattered_pieces(size, longest);
      const Table path = shortest_paths(edges);
      test::for_each_thread_count([&] {
        const GraphGeometry geometry = graph_geometry(graph_of(edges, longest > 1));
        expect_farthest_first(edges, path, geometry.order);
        expect_landmarks(path, geometry.landmarks);
      });
    }
  }
}

TEST(GraphGeometry, SymmetrizingCopiesOnlyAGraphThatLacksAnEdge) {
  Edges edges = scattered_pieces(240, 1);
  const Graph whole = graph_of(edges, false);
  EXPECT_EQ(symmetrized(whole).neighbour.data(), whole.neighbour.data());
  edges[100].erase(edges[100].begin());
  const Graph mended = symmetrized(graph_of(edges, false), IntoIsolated::keep);
  for (Index a = 0; a < whole.size(); ++a) {
    const auto list = [&](const Graph& graph, Index at) {
      return graph.neighbour.data() + graph.start[at];
    };
    EXPECT_TRUE(std::is_permutation(list(whole, a), list(whole, a + 1), list(mended, a),
                                    list(mended, a + 1)));
  }
}

}  // namespace
}  // namespace fadeout::detail
