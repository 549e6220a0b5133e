#include <fadeout/core/detail/random.hpp>
#include <fadeout/geometry/detail/search/spatial_sort.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace fadeout::detail {
namespace {

/// A point in a plane or a volume carries its coordinates along, which spares a cache miss at each
/// split. Any other carries only the one that it is being split by.
template <Index Axes>
struct Keyed {
  double x[Axes];
  Offset point;
};

/// Moves the items that pass the test to the front, without a branch on the outcome.
template <class Item, class Test>
Item* partition(Item* first, Item* last, const Test& passes) {
  for (Item* next = first; next != last; ++next) {
    const bool passed = passes(*next);
    std::swap(*first, *next);
    first += passed ? 1 : 0;
  }
  return first;
}

/// A key that parts `middle` from as many items as it safely can: that of its place in a sample, or
/// of a little farther from the nearer end.
template <class Item>
double choose_pivot(const Item* first, const Item* middle, const Item* last, Index key,
                    Offset round) {
  constexpr RandomStream random(0);
  constexpr Offset most = 255;
  const auto count = static_cast<double>(last - first);
  const auto sample = [&](Offset k) {
    return first[static_cast<Offset>(random.uniform(round * most + k) * count)].x[key];
  };
  // For fewer items than this, the median of three is the cheaper way.
  constexpr double least_sampled = 512;
  if (count < least_sampled) {
    const double a = sample(0);
    const double b = sample(1);
    return std::max(std::min(a, b), std::min(std::max(a, b), sample(2)));
  }
  const Offset size = std::min(most, static_cast<Offset>(std::sqrt(count)));
  std::array<double, most> keys;  // NOLINT(*-member-init): read only below `size`
  for (Offset k = 0; k < size; ++k) keys[k] = sample(k);
  const double share = static_cast<double>(middle - first) / count;
  const double margin = (0.5 - share) * 1.5 / std::sqrt(size);
  const auto ordinal = std::clamp<Offset>(
      std::lround((share + margin) * static_cast<double>(size) - 0.5), 0, size - 1);
  std::nth_element(keys.begin(), keys.begin() + ordinal, keys.begin() + size);
  return keys[ordinal];
}

/// Leaves no key before `middle` that exceeds a key from `middle` on.
template <class Item>
void split_at(Item* first, const Item* middle, Item* last, Index key) {
  for (Offset round = 0; first < middle && middle < last; ++round) {
    const double pivot = choose_pivot(first, middle, last, key, round);
    Item* boundary = partition(first, last, [=](const Item& item) { return item.x[key] < pivot; });
    if (boundary == first) {
      boundary = partition(first, last, [=](const Item& item) { return item.x[key] <= pivot; });
      if (middle <= boundary) return;
    }
    if (middle < boundary) {
      last = boundary;
    } else {
      first = boundary;
    }
  }
}

struct Part {
  Range run;
  int depth;
  Index k;

  Range packs() const { return part_of(run, depth, k); }
  Part half(Index side) const { return {run, depth + 1, 2 * k + side}; }
};

template <Index Axes>
class Sorter {
 public:
  using Item = Keyed<Axes>;

  Sorter(const PointSet& points, const HostArray<Item>& items, Index leaf_packs)
      : points_(points), items_(items), leaf_packs_(leaf_packs) {}

  bool is_leaf(const Part& part) const { return part.depth >= depth_for(part.run, leaf_packs_); }

  void split(const Part& part) const {
    if (part.packs().size() < 2) return;
    Item* first = at(part.packs().first);
    Item* last = at(part.packs().last);
    const Index axis = widest_axis(first, static_cast<Index>(last - first));
    if constexpr (Axes == 1) {
      for (Item* item = first; item != last; ++item) item->x[0] = coordinate(*item, axis);
    }
    split_at(first, at(part.half(1).packs().first), last, Axes == 1 ? 0 : axis);
  }

  void split_fully(const Part& part) const {
    if (is_leaf(part)) return;
    split(part);
    split_fully(part.half(0));
    split_fully(part.half(1));
  }

 private:
  Item* at(Index pack) const {
    return items_.data() + std::min(Offset{pack} * lanes, length(items_));
  }

  double coordinate(const Item& item, Index axis) const {
    return Axes == 1 ? points_[static_cast<Index>(item.point)][axis] : item.x[axis];
  }

  /// Judged from a sample, which also keeps a few outliers from deciding.
  Index widest_axis(const Item* items, Index count) const {
    constexpr Index samples = 32;
    const Index step = std::max(1, count / samples);
    Index widest = 0;
    double most = -1.0;
    for (Index axis = 0; axis < points_.dimension; ++axis) {
      double lower = coordinate(items[0], axis);
      double upper = lower;
      for (Offset i = step; i < count; i += step) {
        lower = std::min(lower, coordinate(items[i], axis));
        upper = std::max(upper, coordinate(items[i], axis));
      }
      if (upper - lower > most) {
        most = upper - lower;
        widest = axis;
      }
    }
    return widest;
  }

  const PointSet& points_;
  const HostArray<Item>& items_;
  Index leaf_packs_;
};

template <Index Axes>
void sort_items(const PointSet& points, const HostArray<Index>& list,
                const std::vector<Range>& runs, Index leaf_packs) {
  const HostExecutionSpace host;
  const auto items = allocate_host<Keyed<Axes>>("sort keys", length(list));
  parallel_for_each(host, "fadeout::spatial_sort", length(list), [&](Offset i) {
    items[i].point = list[i];
    std::copy_n(points[list[i]], Axes, items[i].x);
  });

  // Large parts are split one depth at a time. A part that fits in cache is finished in one go.
  constexpr Index cached_packs = 1024;
  const Sorter<Axes> sorter(points, items, leaf_packs);
  std::vector<Part> parts;
  for (auto run = runs.rbegin(); run != runs.rend(); ++run) parts.push_back({*run, 0, 0});
  while (!parts.empty()) {
    const auto is_large = [&](const Part& part) { return part.packs().size() > cached_packs; };
    parallel_for(host, {"fadeout::spatial_sort", {0, static_cast<Index>(parts.size())}},
                 [&](Index p, int /*worker*/) {
                   if (is_large(parts[p])) {
                     sorter.split(parts[p]);
                   } else {
                     sorter.split_fully(parts[p]);
                   }
                 });
    std::vector<Part> halves;
    for (const Part& part : parts) {
      if (is_large(part)) halves.insert(halves.end(), {part.half(0), part.half(1)});
    }
    parts = std::move(halves);
  }
  parallel_for_each(host, "fadeout::spatial_sort", length(list),
                    [&](Offset i) { list[i] = static_cast<Index>(items[i].point); });
}

}  // namespace

void sort_spatially(const PointSet& points, const HostArray<Index>& list,
                    const std::vector<Range>& runs, Index leaf_packs) {
  if (points.dimension == 2) return sort_items<2>(points, list, runs, leaf_packs);
  if (points.dimension == 3) return sort_items<3>(points, list, runs, leaf_packs);
  sort_items<1>(points, list, runs, leaf_packs);
}

}  // namespace fadeout::detail
