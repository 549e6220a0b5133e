#pragma once

// Algorithm 4.1 of Schäfer, Sullivan and Owhadi (2021): the maximin order and its pattern from a
// distance function alone, with a heap and sequentially.

#include <fadeout/core/detail/memory.hpp>
#include <fadeout/core/detail/progress.hpp>
#include <fadeout/core/detail/supervisor.hpp>
#include <fadeout/geometry/detail/order/ordering.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace fadeout::detail {

struct Child {
  double squared_distance;
  Index point;
};

/// All by ordinal.
struct Families {
  std::vector<Index> order;
  std::vector<double> length_scale;
  /// The later points within max(rho, 2) length scales.
  std::vector<std::vector<Child>> children;
};

/// A binary heap of points by their squared distance to the chosen ones, largest on top.
class DistanceHeap {
 public:
  DistanceHeap(Index size, Index first, const std::vector<double>& squared_boundary)
      : heap_(size), position_(size) {
    for (Index point = 0; point < size; ++point) {
      put({squared_boundary.empty() ? std::numeric_limits<double>::max() : squared_boundary[point],
           point},
          point);
    }
    heap_[first].squared_distance = std::numeric_limits<double>::infinity();
    for (Index at = size / 2; at-- > 0;) sink(heap_[at], at);
  }

  bool holds(Index point) const { return position_[point] >= 0; }

  Child pop() {
    const Child top = heap_.front();
    const Child last = heap_.back();
    heap_.pop_back();
    if (!heap_.empty()) sink(last, 0);
    position_[top.point] = -1;
    return top;
  }

  void lower(const Child& child) {
    const Index at = position_[child.point];
    if (child.squared_distance < heap_[at].squared_distance) sink(child, at);
  }

 private:
  static bool precedes(const Child& a, const Child& b) {
    return a.squared_distance != b.squared_distance ? a.squared_distance > b.squared_distance
                                                    : tie_key(a.point) > tie_key(b.point);
  }

  void put(const Child& child, Offset at) {
    heap_[at] = child;
    position_[child.point] = static_cast<Index>(at);
  }

  void sink(const Child child, Offset at) {
    const auto size = static_cast<Offset>(heap_.size());
    for (Offset below = 2 * at + 1; below < size; below = 2 * at + 1) {
      if (below + 1 < size && precedes(heap_[below + 1], heap_[below])) ++below;
      if (!precedes(heap_[below], child)) break;
      put(heap_[below], at);
      at = below;
    }
    put(child, at);
  }

  std::vector<Child> heap_;
  std::vector<Index> position_;
};

/// `squared_distance(a, b)` is the square of a metric. A boundary counts as chosen from the start.
template <class SquaredDistance>
Families farthest_first(Index size, Index first, const SquaredDistance& squared_distance,
                        double rho, const std::vector<double>& squared_boundary = {}) {
  // Below 2, a ball need not lie inside any ball much finer than the first.
  rho = std::max(rho, 2.0);
  constexpr double slack = 1.0 + 1e-8;
  Families families{{}, {}, std::vector<std::vector<Child>>(size)};
  DistanceHeap heap(size, first, squared_boundary);
  // For each point, the ordinal of the latest chosen one whose children are sure to include its
  // own.
  std::vector<Index> parent(size, 0);
  std::vector<double> nearest(size, std::numeric_limits<double>::infinity());
  std::transform(squared_boundary.begin(), squared_boundary.end(), nearest.begin(),
                 [](double square) { return std::sqrt(square); });
  std::vector<Child> found;
  double bytes = 0.0;
  for (Index ordinal = 0; ordinal < size; ++ordinal) {
    allow_interruption();
    if (ordinal % 1024 == 0) {
      report_progress("order", static_cast<double>(ordinal) / size);
      require_memory("the pattern", bytes, "lower rho, or use fewer points or dimensions");
    }
    const Child chosen = heap.pop();
    const double scale = std::sqrt(chosen.squared_distance);
    const double radius = std::sqrt(squared_radius(rho, scale));
    families.order.push_back(chosen.point);
    families.length_scale.push_back(scale);

    found.clear();
    const auto consider = [&](Index point) {
      if (!heap.holds(point)) return;
      const Child child{squared_distance(chosen.point, point), point};
      if (child.squared_distance > radius * radius * slack) return;
      found.push_back(child);
      heap.lower(child);
      const double distance = std::sqrt(child.squared_distance);
      nearest[point] = std::min(nearest[point], distance);
      if ((distance + rho * nearest[point]) * slack <= radius) parent[point] = ordinal;
    };
    if (ordinal == 0) {
      for (Index point = 0; point < size; ++point) consider(point);
    } else {
      const Index elder = parent[chosen.point];
      const double reach =
          std::sqrt(squared_distance(chosen.point, families.order[elder])) + radius;
      for (const Child& sibling : families.children[elder]) {
        if (sibling.squared_distance > reach * reach * slack) break;
        consider(sibling.point);
      }
    }
    std::sort(found.begin(), found.end(), [](const Child& a, const Child& b) {
      return a.squared_distance < b.squared_distance;
    });
    families.children[ordinal] = found;
    bytes += static_cast<double>(found.size() * (sizeof(Child) + sizeof(Index)));
  }
  return families;
}

/// The families of a caller's own order, with the length scales of given_order, from every pair.
template <class SquaredDistance>
Families families_in_order(const std::vector<Index>& order, const SquaredDistance& squared_distance,
                           double rho) {
  const auto size = static_cast<Index>(order.size());
  Families families{order, std::vector<double>(size), std::vector<std::vector<Child>>(size)};
  double largest = 0.0;
  double bytes = 0.0;
  for (Index ordinal = size - 1; ordinal >= 0; --ordinal) {
    double nearest = std::numeric_limits<double>::infinity();
    for (Index earlier = 0; earlier < ordinal; ++earlier)
      nearest = std::min(nearest, squared_distance(order[earlier], order[ordinal]));
    largest = std::max(largest, nearest);
    families.length_scale[ordinal] = std::sqrt(largest);
    const double radius = squared_radius(std::max(rho, 2.0), families.length_scale[ordinal]);
    for (Index later = ordinal + 1; later < size; ++later) {
      const Child child{squared_distance(order[ordinal], order[later]), order[later]};
      if (child.squared_distance <= radius) families.children[ordinal].push_back(child);
    }
    bytes +=
        static_cast<double>(families.children[ordinal].size() * (sizeof(Child) + sizeof(Index)));
    require_memory("the pattern", bytes, "lower rho, or use fewer points or dimensions");
  }
  return families;
}

}  // namespace fadeout::detail
