#include <fadeout/core/detail/random.hpp>
#include <fadeout/geometry/detail/search/spatial_sort.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace fadeout::detail {
namespace {

struct Keyed {
  double key;
  Index point;
};

/// Moves the items that pass the test to the front, without a branch on the outcome.
template <class Test>
Keyed* partition(Keyed* first, Keyed* last, const Test& passes) {
  for (Keyed* next = first; next != last; ++next) {
    // Member by member: a whole item cannot be read at once from the two stores just before.
    const double key = std::exchange(next->key, first->key);
    first->point = std::exchange(next->point, first->point);
    first->key = key;
    first += passes(key) ? 1 : 0;
  }
  return first;
}

/// A key that parts `middle` from as many items as it safely can: that of its place in a sample, or
/// of a little farther from the nearer end.
double choose_pivot(const Keyed* first, const Keyed* middle, const Keyed* last, Offset round) {
  constexpr RandomStream random(0);
  constexpr Offset most = 255;
  const auto count = static_cast<double>(last - first);
  const auto sample = [&](Offset k) {
    return first[static_cast<Offset>(random.uniform(round * most + k) * count)].key;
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
void split_at(Keyed* first, const Keyed* middle, Keyed* last) {
  for (Offset round = 0; first < middle && middle < last; ++round) {
    const double pivot = choose_pivot(first, middle, last, round);
    Keyed* boundary = partition(first, last, [=](double key) { return key < pivot; });
    if (boundary == first) {
      boundary = partition(first, last, [=](double key) { return key <= pivot; });
      if (middle <= boundary) return;
    }
    if (middle < boundary) {
      last = boundary;
    } else {
      first = boundary;
    }
  }
}

/// Judged from a sample, which also keeps a few outliers from deciding.
Index widest_axis(const PointSet& points, const Keyed* items, Index count) {
  constexpr Index samples = 32;
  const Index step = std::max(1, count / samples);
  Index widest = 0;
  double most = -1.0;
  for (Index axis = 0; axis < points.dimension; ++axis) {
    double lower = points[items[0].point][axis];
    double upper = lower;
    for (Offset i = step; i < count; i += step) {
      lower = std::min(lower, points[items[i].point][axis]);
      upper = std::max(upper, points[items[i].point][axis]);
    }
    if (upper - lower > most) {
      most = upper - lower;
      widest = axis;
    }
  }
  return widest;
}

struct Part {
  Range run;
  int depth;
  Index k;

  Range packs() const { return part_of(run, depth, k); }
  Part half(Index side) const { return {run, depth + 1, 2 * k + side}; }
};

class Sorter {
 public:
  Sorter(const PointSet& points, const HostArray<Keyed>& items, Index leaf_packs)
      : points_(points), items_(items), leaf_packs_(leaf_packs) {}

  bool is_leaf(const Part& part) const { return part.depth >= depth_for(part.run, leaf_packs_); }

  void split(const Part& part) const {
    if (part.packs().size() < 2) return;
    Keyed* first = at(part.packs().first);
    Keyed* last = at(part.packs().last);
    const Index axis = widest_axis(points_, first, static_cast<Index>(last - first));
    for (Keyed* item = first; item != last; ++item) item->key = points_[item->point][axis];
    split_at(first, at(part.half(1).packs().first), last);
  }

  void split_fully(const Part& part) const {
    if (is_leaf(part)) return;
    split(part);
    split_fully(part.half(0));
    split_fully(part.half(1));
  }

 private:
  Keyed* at(Index pack) const {
    return items_.data() + std::min(Offset{pack} * lanes, length(items_));
  }

  const PointSet& points_;
  const HostArray<Keyed>& items_;
  Index leaf_packs_;
};

}  // namespace

void sort_spatially(const PointSet& points, const HostArray<Index>& list,
                    const std::vector<Range>& runs, Index leaf_packs) {
  const HostExecutionSpace host;
  const auto items = allocate_host<Keyed>("sort keys", length(list));
  parallel_for_each(host, "fadeout::spatial_sort", length(list),
                    [&](Offset i) { items[i].point = list[i]; });

  // Large parts are split one depth at a time. A part that fits in cache is finished in one go.
  constexpr Index cached_packs = 1024;
  const Sorter sorter(points, items, leaf_packs);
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
                    [&](Offset i) { list[i] = items[i].point; });
}

}  // namespace fadeout::detail
