#pragma once

#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/geometry/detail/graph.hpp>
#include <fadeout/geometry/detail/search/graph_distance.hpp>

#include <algorithm>
#include <limits>
#include <vector>

namespace fadeout::detail {

/// The distances in a graph to the nearest of some sources. Only the constructor allocates a View,
/// so a search may run inside a parallel loop.
class alignas(false_sharing_bytes) PathSearch {
 public:
  static constexpr Index unreached = std::numeric_limits<Index>::max();

  explicit PathSearch(const Graph& graph)
      : start_(graph.start.data()),
        neighbour_(graph.neighbour.data()),
        edge_length_(graph.edge_length.data()),
        distance_(filled(HostExecutionSpace{}, "distances", graph.size(), unreached)),
        lowered_(allocate_host<Index>("search queue", graph.size() + Offset{1})) {}

  Index distance(Index vertex) const { return distance_[vertex]; }

  /// Lowers the distances to those from `source` wherever they are less, and goes no further.
  /// Without lengths, it also stops at `farthest`.
  void add_source(Index source, Index farthest = unreached) {
    distance_[source] = 0;
    if (edge_length_ != nullptr) return lower_by_lengths(source);
    lower_by_edges(source, farthest);
  }

  /// The vertices that the last source lowered, nearest first.
  const Index* begin() const { return lowered_.data(); }
  const Index* end() const { return lowered_.data() + count_; }

  /// Makes those unreached again.
  void forget() const {
    for (const Index vertex : *this) distance_[vertex] = unreached;
  }

 private:
  /// Asks for the lists of the vertices that will soon be taken from the queue.
  void fetch_lists(Offset head, Offset count) const {
    constexpr Offset look_ahead = 6;
    if (head + 2 * look_ahead >= count) return;
    prefetch(start_ + lowered_[head + 2 * look_ahead]);
    const Index soon = lowered_[head + look_ahead];
    for (const Offset edge : {start_[soon], start_[soon + 1]}) {
      prefetch(neighbour_ + edge);
      if (edge_length_ != nullptr) prefetch(edge_length_ + edge);
    }
  }

  /// Breadth first.
  void lower_by_edges(Index source, Index farthest) {
    Index* const distance = distance_.data();
    Index* const queue = lowered_.data();
    queue[0] = source;
    Offset count = 1;
    for (Offset head = 0; head < count && distance[queue[head]] < farthest; ++head) {
      fetch_lists(head, count);
      const Index vertex = queue[head];
      const Index next = distance[vertex] + 1;
      for (Offset k = start_[vertex], last = start_[vertex + 1]; k < last; ++k) {
        const Index other = neighbour_[k];
        const Index known = distance[other];
        distance[other] = std::min(known, next);
        queue[count] = other;
        count += next < known ? 1 : 0;
      }
    }
    count_ = count;
  }

  /// Dijkstra's method with a ring of buckets, one for each distance that can be waiting (Dial
  /// 1969).
  void lower_by_lengths(Index source) {
    constexpr Index ring = 2 * longest_edge_length;
    // Most searches are tiny, and leave every bucket empty for the next.
    thread_local std::vector<std::vector<Index>> buckets(ring);
    std::vector<Index>* const bucket = buckets.data();
    Offset count = 0;
    bucket[0].push_back(source);
    for (Offset reached = 0, waiting = 1; waiting > 0; ++reached) {
      std::vector<Index>& due = bucket[reached % ring];
      Offset head = count;
      for (const Index vertex : due) {
        lowered_[count] = vertex;
        count += distance_[vertex] == reached ? 1 : 0;
      }
      waiting -= static_cast<Offset>(due.size());
      due.clear();
      for (; head < count; ++head) {
        fetch_lists(head, count);
        const Offset nearer = lower_neighbours(lowered_[head]);
        for (Offset k = 0; k < nearer; ++k)
          bucket[distance_[nearer_[k]] % ring].push_back(nearer_[k]);
        waiting += nearer;
      }
    }
    count_ = count;
  }

  /// Lists them in `nearer_`, with no branch on which they are, and returns their number.
  Offset lower_neighbours(Index vertex) {
    const Offset first = start_[vertex];
    const Offset last = start_[vertex + 1];
    if (last - first > static_cast<Offset>(nearer_.size())) nearer_.resize(last - first);
    Index* const distance = distance_.data();
    const Index reached = distance[vertex];
    Offset count = 0;
    for (Offset k = first; k < last; ++k) {
      const Index other = neighbour_[k];
      const Index next = reached + edge_length_[k];
      const Index known = distance[other];
      distance[other] = std::min(known, next);
      nearer_[count] = other;
      count += next < known ? 1 : 0;
    }
    return count;
  }

  const Offset* start_;
  const Index* neighbour_;
  const Index* edge_length_;
  HostArray<Index> distance_;
  HostArray<Index> lowered_;
  Offset count_ = 0;
  std::vector<Index> nearer_;
};

}  // namespace fadeout::detail
