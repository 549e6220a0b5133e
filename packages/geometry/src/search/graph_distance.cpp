#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/core/detail/supervisor.hpp>
#include <fadeout/geometry/detail/search/graph_distance.hpp>

#include <algorithm>
#include <limits>
#include <map>
#include <numeric>
#include <utility>

#include "path_search.hpp"

namespace fadeout::detail {
namespace {

/// Whether each list rises and each edge has its reverse. Those two cancel in the sum, and nothing
/// else does but by a chance of 2^-64.
bool is_sorted_and_undirected(const Graph& graph) {
  std::vector<std::uint64_t> sums(groups_of(rows_in_part, graph.size()));
  std::vector<char> rises(sums.size());
  for_each_part("fadeout::is_undirected", graph.size(), [&](Index first, Index last) {
    std::uint64_t sum = 0;
    Offset falls = 0;
    for (Offset a = first; a < last; ++a) {
      Offset previous = -1;
      for (Offset k = graph.start[a]; k < graph.start[a + 1]; ++k) {
        const Offset b = graph.neighbour[k];
        const std::uint64_t edge = scramble(std::min(a, b) * graph.size() + std::max(a, b));
        sum += a < b ? edge : -edge;
        falls += b <= std::exchange(previous, b) ? 1 : 0;
      }
    }
    sums[first / rows_in_part] = sum;
    rises[first / rows_in_part] = falls == 0 ? 1 : 0;
  });
  return std::count(rises.begin(), rises.end(), 0) == 0 &&
         std::accumulate(sums.begin(), sums.end(), std::uint64_t{0}) == 0;
}

/// Fills `order`, which has room for the vertices that have an edge.
void find_maximin_order(const Graph& graph, PathSearch& search, const Ordering& order) {
  Index ordinal = 0;
  const auto choose = [&](Index vertex, double length_scale) {
    order.point[ordinal] = vertex;
    order.length_scale[ordinal++] = length_scale;
    // At the least distance, a vertex brings no other nearer.
    if (length_scale > 1.0) search.add_source(vertex);
  };
  for (Index vertex = 0; vertex < graph.size(); ++vertex) {
    if (search.distance(vertex) == PathSearch::unreached && !graph.is_isolated(vertex))
      choose(vertex, std::numeric_limits<double>::infinity());
  }

  // A vertex waits in the bucket of a distance that it once had, and moves down when its turn
  // comes.
  std::map<Index, std::vector<Index>, std::greater<>> far_buckets;
  // Few vertices lie farther than this from the first, and theirs are kept in the map.
  constexpr Index most_near_buckets = 4096;
  std::vector<std::vector<Index>> near_buckets(std::min(graph.size(), most_near_buckets));
  const auto near_end = static_cast<Index>(near_buckets.size());
  const auto wait = [&](Index vertex) {
    const Index key = search.distance(vertex);
    if (key == PathSearch::unreached || key == 0) return;
    (key < near_end ? near_buckets[key] : far_buckets[key]).push_back(vertex);
  };
  const auto empty_bucket = [&](Index key, const std::vector<Index>& bucket) {
    for (const Index vertex : bucket) {
      allow_interruption();
      if (search.distance(vertex) == key) {
        choose(vertex, key);
      } else {
        wait(vertex);
      }
    }
  };
  for (Index vertex = 0; vertex < graph.size(); ++vertex) wait(vertex);
  while (!far_buckets.empty()) {
    const auto bucket = far_buckets.extract(far_buckets.begin());
    empty_bucket(bucket.key(), bucket.mapped());
  }
  for (Index key = near_end - 1; key > 0; --key)
    empty_bucket(key, std::exchange(near_buckets[key], {}));
  FADEOUT_ASSERT(ordinal == order.size());
}

/// Writes one axis of a piece's coordinates, and returns the vertex that is farthest from all its
/// landmarks so far. The first axis starts at `offset`.
Index record_distances(const PathSearch& search, const PointSet& points, Index axis,
                       double offset) {
  constexpr Offset look_ahead = 16;
  Index next = *search.begin();
  double farthest = 0.0;
  for (const Index* vertex = search.begin(); vertex != search.end(); ++vertex) {
    if (search.end() - vertex > look_ahead) prefetch(points[vertex[look_ahead]]);
    double* const point = &points.coordinates[Offset{*vertex} * landmark_count];
    point[axis] = search.distance(*vertex) + (axis == 0 ? offset : 0.0);
    double nearest = point[0] - offset;
    for (Index a = 1; a <= axis; ++a) nearest = std::min(nearest, point[a]);
    if (nearest > farthest) {
      farthest = nearest;
      next = *vertex;
    }
  }
  return next;
}

/// Fills `points`. Pieces lie one after another along the first axis.
void find_landmarks(PathSearch& search, const PointSet& points) {
  // A negative coordinate marks a vertex whose piece is yet to come.
  for (Offset k = 0; k < points.size; ++k) points.coordinates[k * landmark_count] = -1.0;
  double offset = 0.0;
  for (Index first = 0; first < points.size; ++first) {
    if (points[first][0] >= 0.0) continue;
    Index source = first;
    double extent = 0.0;
    for (Index axis = 0; axis < landmark_count; ++axis) {
      allow_interruption();
      search.add_source(source);
      if (axis == 0) extent = search.distance(search.end()[-1]) + 1.0;
      source = record_distances(search, points, axis, offset);
      search.forget();
    }
    offset += extent;
  }
}

Ordering allocate_graph_order(const Graph& graph) {
  Offset count = 0;
  for (Index vertex = 0; vertex < graph.size(); ++vertex)
    count += graph.is_isolated(vertex) ? 0 : 1;
  return {allocate_host<Index>("order", count), allocate_host<double>("length scales", count)};
}

}  // namespace

Graph symmetrized(const Graph& graph, IntoIsolated edges) {
  if (is_sorted_and_undirected(graph)) return {graph.start, graph.neighbour};
  const Index size = graph.size();
  const auto for_each_edge = [&](const auto& visit) {
    for (Index a = 0; a < size; ++a) {
      for (Offset k = graph.start[a]; k < graph.start[a + 1]; ++k) {
        if (edges == IntoIsolated::drop && graph.is_isolated(graph.neighbour[k])) continue;
        visit(a, graph.neighbour[k]);
        visit(graph.neighbour[k], a);
      }
    }
  };
  std::vector<Offset> end(size + 1, 0);
  for_each_edge([&](Index from, Index /*to*/) { ++end[from + 1]; });
  std::partial_sum(end.begin(), end.end(), end.begin());
  Graph result{allocate_host<Offset>("graph starts", size + Offset{1}),
               allocate_host<Index>("graph", end.back())};
  for_each_edge([&](Index from, Index to) { result.neighbour[end[from]++] = to; });

  std::vector<Index> listed_by(size, -1);
  Offset kept = 0;
  for (Index vertex = 0; vertex < size; ++vertex) {
    result.start[vertex] = kept;
    for (Offset k = vertex == 0 ? 0 : end[vertex - 1]; k < end[vertex]; ++k) {
      const Index other = result.neighbour[k];
      if (listed_by[other] != vertex) result.neighbour[kept++] = other;
      listed_by[other] = vertex;
    }
  }
  result.start[size] = kept;
  return result;
}

Offset diameter_bound(const Graph& graph) {
  PathSearch search(graph);
  Offset radius = 1;
  for (Index first = 0; first < graph.size(); ++first) {
    if (search.distance(first) != PathSearch::unreached) continue;
    search.add_source(first);
    radius = std::max<Offset>(radius, search.distance(search.end()[-1]));
  }
  return 2 * radius;
}

GraphGeometry graph_geometry(const Graph& graph) {
  GraphGeometry result{
      allocate_graph_order(graph),
      {allocate_host<double>("landmark distances", Offset{graph.size()} * landmark_count),
       graph.size(), landmark_count}};
  // Each search is sequential, but the two take about as long as each other.
  PathSearch searches[] = {PathSearch(graph), PathSearch(graph)};
  parallel_for(HostExecutionSpace{}, {"fadeout::graph_geometry", {0, 2}},
               [&](Index task, int /*worker*/) {
                 if (task == 0) return find_maximin_order(graph, searches[0], result.order);
                 find_landmarks(searches[1], result.landmarks);
               });
  return result;
}

std::vector<double> ball_volumes(const Graph& graph, const Ordering& order, double most) {
  const Index samples = std::min(order.size(), ball_samples);
  PathSearch search(graph);
  std::vector<double> volumes{1.0};
  for (Index radius = 1; radius <= widest_ball && volumes.back() < most; ++radius) {
    volumes.push_back(0.0);
    for (Offset sample = 0; sample < samples; ++sample) {
      search.add_source(order.point[(2 * sample + 1) * order.size() / (2 * Offset{samples})],
                        radius);
      volumes.back() += static_cast<double>(search.end() - search.begin()) / samples;
      search.forget();
    }
  }
  return volumes;
}

}  // namespace fadeout::detail
