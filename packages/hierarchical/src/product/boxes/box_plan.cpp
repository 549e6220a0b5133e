#include "box_plan.hpp"

#include <fadeout/covariance/detail/kernel_definition.hpp>
#include <fadeout/hierarchical/detail/product/product_costs.hpp>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

namespace fadeout::detail {
namespace {

/// The squared error is shared equally among levels, of which about this many translate. More or
/// fewer change the error only by the root of the ratio.
constexpr double sharing_levels = 4.0;
/// The 2-norm of Chebyshev coefficients weighs the faces of a box the most. In each dimension it
/// overstates the error at points throughout the box by at least this.
constexpr std::array<double, most_interpolated_axes> measure_factors = {1.5, 3.0, 7.0};
/// Tolerances stop at this share of the variance, which is far below rounding.
constexpr double least_entry_tolerance = 1e-18;

/// In multiply-adds: sampling a series in each dimension, and compressing it, for each entry of its
/// matrix. A translation must repay that within about the products of one solve.
constexpr std::array<double, most_interpolated_axes> sampling_cost = {1e5, 1e6, 1e7};
constexpr double compression_cost = 400.0;
constexpr double expected_products = 10.0;
/// Of those, this share has the full accuracy.
constexpr double accurate_share = 0.1;

/// A translation on the next level costs about this share of one on this level.
constexpr double finer_translation_share = 0.6;
/// Boxes with fewer sites than this leave the vector loops mostly empty.
constexpr double least_box_sites = 10.0;

/// A box's centre has twice the digits of a double, which allows this many levels. Offsets beyond
/// the second number are too many to be worth a translation each.
constexpr Index most_box_levels = 96;
constexpr Index most_split_offset = 32;

/// The pairs of a level, by the offset of the first box from the second.
using PairsByOffset = std::map<PerAxis, std::vector<BoxPair>>;

PerAxis magnitudes(const PerAxis& offset) {
  return {std::abs(offset[0]), std::abs(offset[1]), std::abs(offset[2])};
}

Reflection reflection_of(const PerAxis& offset) {
  return (offset[0] < 0 ? 1U : 0U) | (offset[1] < 0 ? 2U : 0U) | (offset[2] < 0 ? 4U : 0U);
}

/// Whether exchanging the frame's axes leaves the kernel as it is.
bool is_isotropic(const KernelDefinition& kernel, const BoxFrame& frame) {
  if (kernel.user) return !kernel.user->needs_coordinates();
  const auto ratio = [&](Index axis) { return kernel.addend->length(axis) / kernel.length(axis); };
  return !kernel.addend || std::all_of(frame.axes.begin(), frame.axes.end(), [&](Index axis) {
    return ratio(axis) == ratio(frame.axes[0]);
  });
}

/// The entries between two boxes that a product reads.
double used_entries(const TreeBox& a, const TreeBox& b) {
  return 1.0 * a.sources * b.targets + (&a == &b ? 0.0 : 1.0 * b.sources * a.targets);
}

/// The pairs that one series serves.
struct OffsetClass {
  double pairs = 0.0;
  double used_entries = 0.0;
  double direct_cost = 0.0;
  std::optional<Translation> translation;
};

class BoxPlanner {
 public:
  BoxPlanner(BoxTree& tree, const Kernel& kernel, Index coordinates, ProductDemand demand)
      : tree_(tree),
        kernel_(kernel),
        coordinates_(coordinates),
        tolerance_(demand.tolerance * measure_factors[tree.frame().dimension() - 1]),
        usual_looseness_(demand.usual_looseness),
        entry_cost_(entry_cost(kernel, coordinates)),
        is_isotropic_(is_isotropic(definition_of(kernel), tree.frame())) {
    const TreeLevel& top = tree.levels()[0];
    for (Index b = 0; b < static_cast<Index>(top.boxes.size()) && top.own > 0; ++b) {
      sources_ += top.boxes[b].sources;
      if (b > 0 && !computes_for(top.boxes[0].owner, top.boxes[b].owner)) continue;
      pairs_[{}].push_back({0, b});
      all_entries_ += used_entries(top.boxes[0], top.boxes[b]);
    }
  }

  std::vector<LevelPlan> plan() {
    std::vector<LevelPlan> plans;
    while (true) {
      plans.push_back(settle(translated_classes()));
      if (!tree_.communicator().any(!pairs_.empty())) return plans;
      descend();
    }
  }

 private:
  Index level() const { return static_cast<Index>(tree_.levels().size()) - 1; }
  const std::vector<TreeBox>& boxes() const { return tree_.levels().back().boxes; }

  double direct_cost(BoxPair pair) const {
    return entry_cost_ * boxes()[pair.first].sites * boxes()[pair.second].sites;
  }

  /// The order of the axes that takes the offset of a class to this one.
  PerAxis order_of(const PerAxis& offset) const {
    PerAxis order = {0, 1, 2};
    for (Index a = 0; a < most_interpolated_axes && is_isotropic_; ++a) {
      order[a] = 0;
      for (Index b = 0; b < most_interpolated_axes; ++b)
        order[a] += offset[b] > offset[a] || (offset[b] == offset[a] && b < a) ? 1 : 0;
    }
    return order;
  }

  PerAxis class_of(PerAxis offset) const {
    offset = magnitudes(offset);
    if (is_isotropic_) std::sort(offset.rbegin(), offset.rend());
    return offset;
  }

  std::map<PerAxis, OffsetClass> translated_classes() const {
    std::map<PerAxis, OffsetClass> classes;
    double count = 0.0;
    for (const auto& [offset, pairs] : pairs_) {
      OffsetClass& sums = classes[class_of(offset)];
      sums.pairs += static_cast<double>(pairs.size());
      count += static_cast<double>(pairs.size());
      for (const BoxPair pair : pairs) {
        sums.used_entries += used_entries(boxes()[pair.first], boxes()[pair.second]);
        sums.direct_cost += direct_cost(pair);
      }
    }
    std::vector<std::pair<const PerAxis, OffsetClass>*> list;
    list.reserve(classes.size());
    for (auto& entry : classes) list.push_back(&entry);
    const SerialBlas serial;
    parallel_for(HostExecutionSpace{},
                 {"fadeout::make_translations", {0, static_cast<Index>(list.size())}},
                 [&](Index k, int /*worker*/) {
                   OffsetClass& sums = list[k]->second;
                   sums.translation = translation_for(list[k]->first, sums, sums.pairs / count);
                 });
    return classes;
  }

  /// Each pair of a level gets an equal part of the squared error. So the many small boxes, which
  /// take most of the time, get the lowest degree. No entry errs by more than a whole row may.
  std::optional<Translation> translation_for(const PerAxis& offset, const OffsetClass& sums,
                                             double share) const {
    const Index dimension = tree_.frame().dimension();
    const double worth = expected_products * sums.direct_cost;
    if (worth < sampling_cost[dimension - 1]) return {};
    const double allowance = all_entries_ * share / (sharing_levels * sums.used_entries);
    const double tolerance = std::max(tolerance_ * std::sqrt(std::min(allowance, sources_)),
                                      least_entry_tolerance * kernel_.variance());
    const std::optional<KernelSeries> series =
        KernelSeries::between({kernel_, coordinates_, tree_.frame(), level(), offset}, tolerance);
    if (!series) return {};
    const GradedBasis& basis = GradedBasis::of(dimension);
    if (worth < compression_cost * std::pow(basis.terms_through(series->degree()), 2)) return {};
    return Translation(*series, basis, tolerance);
  }

  /// Both ways, in the mean product.
  double pair_cost(const Translation& translation) const {
    return 2 * (accurate_share * translation.size_for(1.0).cost() +
                (1 - accurate_share) * translation.size_for(usual_looseness_).cost());
  }

  double mean_translation_cost(const std::map<PerAxis, OffsetClass>& classes) const {
    double cost = 0.0;
    double pairs = 0.0;
    for (const auto& entry : classes) {
      const OffsetClass& sums = entry.second;
      if (!sums.translation) continue;
      cost += sums.pairs * pair_cost(*sums.translation);
      pairs += sums.pairs;
    }
    return pairs > 0.0 ? cost / pairs : 0.0;
  }

  /// Decides each pair of the level, and keeps those that are to be split.
  LevelPlan settle(const std::map<PerAxis, OffsetClass>& classes) {
    const double child_cost = std::max(finer_translation_share * mean_translation_cost(classes),
                                       entry_cost_ * least_box_sites * least_box_sites);
    std::map<PerAxis, std::vector<PerAxis>> reflected;
    for (const auto& entry : pairs_) reflected[magnitudes(entry.first)].push_back(entry.first);
    LevelPlan plan;
    PairsByOffset kept;
    for (const auto& [magnitude, offsets] : reflected) {
      const std::optional<Translation>& translation = classes.at(class_of(magnitude)).translation;
      const double cost = translation ? pair_cost(*translation) : INFINITY;
      if (cost == 0.0) continue;
      const bool may_split =
          level() + 1 < most_box_levels &&
          *std::max_element(magnitude.begin(), magnitude.end()) <= most_split_offset;
      const std::size_t moves = plan.moves.size();
      for (const PerAxis& offset : offsets) {
        for (const BoxPair pair : pairs_.at(offset)) {
          const double children = boxes()[pair.first].family * boxes()[pair.second].family;
          if (cost < direct_cost(pair)) {
            add_moves(plan, pair, offset);
          } else if (may_split && !translation && children * child_cost < direct_cost(pair)) {
            kept[offset].push_back(pair);
          } else {
            plan.direct.push_back(pair);
          }
        }
      }
      if (plan.moves.size() == moves) continue;
      plan.translations.push_back(translation->permuted(order_of(magnitude)));
      if (magnitude == PerAxis{}) plan.translations.back().scale(0.5);
    }
    pairs_ = std::move(kept);

    return plan;
  }

  /// At offset zero a translation is the mean of itself and its mirror image, which keeps the
  /// product of a box with itself symmetric.
  void add_moves(LevelPlan& plan, BoxPair pair, const PerAxis& offset) const {
    const auto add = [&](Index target, Index source, Reflection reflection) {
      if (boxes()[target].targets == 0 || boxes()[source].sources == 0) return;
      plan.moves.push_back(
          {target, source, static_cast<unsigned>(plan.translations.size()), reflection});
    };
    add(pair.first, pair.second, reflection_of(offset));
    add(pair.second, pair.first, reflection_of(offset) ^ all_axes);
    if (offset != PerAxis{} || pair.first == pair.second) return;
    add(pair.first, pair.second, all_axes);
    add(pair.second, pair.first, 0);
  }

  void descend() {
    BoxMarks marks(boxes().size(), false);
    for (const auto& entry : pairs_) {
      for (const BoxPair pair : entry.second) marks[pair.first] = marks[pair.second] = true;
    }
    tree_.split(std::move(marks));
    for (const auto& [offset, pairs] : std::exchange(pairs_, {})) pair_children(offset, pairs);
  }

  void pair_children(const PerAxis& offset, const std::vector<BoxPair>& pairs) {
    const std::vector<TreeBox>& parents = tree_.levels()[level() - 1].boxes;
    std::array<std::array<std::vector<BoxPair>*, all_axes + 1>, all_axes + 1> lists{};
    const auto list_for = [&](unsigned one, unsigned other) -> std::vector<BoxPair>& {
      if (lists[one][other] == nullptr) {
        PerAxis finer{};
        for (Index a = 0; a < most_interpolated_axes; ++a)
          finer[a] =
              2 * offset[a] + count_lanes(one & lane_bit(a)) - count_lanes(other & lane_bit(a));
        lists[one][other] = &pairs_[finer];
      }
      return *lists[one][other];
    };
    for (const BoxPair pair : pairs) {
      const Range firsts = parents[pair.first].children;
      const Range seconds = parents[pair.second].children;
      for (Index a = firsts.first; a < firsts.last; ++a) {
        for (Index b = pair.first == pair.second ? a : seconds.first; b < seconds.last; ++b) {
          if (used_entries(boxes()[a], boxes()[b]) > 0.0)
            list_for(boxes()[a].octant, boxes()[b].octant).push_back({a, b});
        }
      }
    }
  }

  BoxTree& tree_;
  const Kernel& kernel_;
  Index coordinates_;
  double tolerance_;
  double usual_looseness_;
  double entry_cost_;
  bool is_isotropic_;
  /// On all ranks, and the entries that this rank's pairs stand for.
  double sources_ = 0.0;
  double all_entries_ = 0.0;
  PairsByOffset pairs_;
};

}  // namespace

std::vector<LevelPlan> plan_boxes(BoxTree& tree, const Kernel& kernel, Index coordinates,
                                  ProductDemand demand) {
  return BoxPlanner(tree, kernel, coordinates, demand).plan();
}

}  // namespace fadeout::detail
