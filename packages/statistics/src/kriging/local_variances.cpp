#include "local_variances.hpp"

#include <fadeout/covariance/detail/kernel_definition.hpp>
#include <fadeout/hierarchical/detail/product/product_costs.hpp>
#include <fadeout/solver/detail/sites.hpp>

#include "cover_kriging.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>

namespace fadeout::detail {
namespace {

/// The cells of the smallest cover and of the largest. A smaller one could agree with the next by
/// chance, and a larger last one would leave the cache.
constexpr Index smallest_cover = 64;
constexpr Index largest_cover = 2048;
/// A deviation has settled once its doubt is below this share.
constexpr double settled_doubt = 0.03;
/// The doubt is the change at the last doubling, or this share of the change before it. Errors
/// seldom fall faster, so a smaller change is taken for chance.
constexpr double lasting_change_share = 0.25;
/// Targets share a cover if at most this share of its cells could lie within so many times their
/// radius. The rest resolves the sites around them.
constexpr double inner_cover_share = 0.2;
constexpr double inner_reach = 1.4;
/// More targets than this for each cell would save little, and leave threads idle.
constexpr Index most_targets_a_cell = 4;

double assumed_nu(const JointSites& joint) {
  return definition_of(*joint.matrix.kernel()).smoothness.value_or(very_smooth_nu);
}

/// Sites screen once they pin down the derivatives that the process has. There are more of those
/// for a smoother process, and in more dimensions.
Index first_cover_of(double nu, Index dimension) {
  return smallest_cover * (dimension > 2 && nu > 0.5 ? 2 : 1) * (nu > 2.0 ? 2 : 1) *
         (nu > very_smooth_nu || dimension > 3 ? 2 : 1);
}

/// A tight cell tells of those derivatives only once it has several parts. Its gain then comes all
/// at once, so a small change before that proves little.
Index tight_cover_of(double nu, Index first_cover) {
  return nu > 0.5 ? std::clamp(4 * first_cover, largest_cover / 4, largest_cover / 2) : 0;
}

}  // namespace

double deviation_error(const JointSites& joint, double variance, double better) {
  const double least = least_noise_share * joint.scale;
  return std::fabs(std::sqrt((variance + least) / (better + least)) - 1);
}

LocalVariances::LocalVariances(const JointSites& joint, double budget)
    : joint_(joint),
      points_(point_set_of(joint.matrix)),
      tree_(joint, points_),
      first_cover_(first_cover_of(assumed_nu(joint), points_.dimension)),
      tight_cover_(tight_cover_of(assumed_nu(joint), first_cover_)),
      budget_(budget),
      values_(joint.targets, 0.0),
      doubts_(joint.targets, std::numeric_limits<double>::infinity()),
      changes_(joint.targets, 0.0),
      sizes_(joint.targets, first_cover_ / 2) {
  settle(false);
}

bool LocalVariances::widen() { return settle(true); }

Index LocalVariances::unsettled() const {
  return static_cast<Index>(std::count_if(doubts_.begin(), doubts_.end(),
                                          [](double doubt) { return doubt > settled_doubt; }));
}

std::vector<Index> LocalVariances::most_doubted(Index count) const {
  std::vector<Index> chosen = consecutive(0, joint_.targets);
  std::sort(chosen.begin(), chosen.end(), [&](Index a, Index b) {
    return std::tie(doubts_[a], changes_[a], a) > std::tie(doubts_[b], changes_[b], b);
  });
  // The targets of a group share their doubt.
  const auto end = std::unique(chosen.begin(), chosen.end(),
                               [&](Index a, Index b) { return doubts_[a] == doubts_[b]; });
  chosen.erase(chosen.begin() + std::min<Offset>(count, end - chosen.begin()), chosen.end());
  return chosen;
}

bool LocalVariances::settle(bool doubles_all) {
  std::vector<bool> is_due(joint_.targets, doubles_all);
  bool has_grown = false;
  for (Index size = first_cover_;
       size <= largest_cover && (size == first_cover_ || size / 2 < tree_.leaves()); size *= 2) {
    std::vector<Index> rows;
    for (Index t = 0; t < joint_.targets; ++t) {
      if (sizes_[t] != size / 2 || !(is_due[t] || doubts_[t] > settled_doubt)) continue;
      rows.push_back(joint_.sites + t);
      is_due[t] = false;
    }
    if (rows.empty()) continue;
    if (!evaluate(std::move(rows), size)) break;
    has_grown = true;
  }
  return has_grown;
}

/// Rearranges the rows, and returns the runs of them that share a cover.
std::vector<Range> LocalVariances::group(std::vector<Index>& rows, Index size) const {
  const Index most_inner =
      size >= tree_.leaves() ? tree_.leaves() : static_cast<Index>(inner_cover_share * size);
  std::vector<std::vector<Interval>> boxes(num_threads(), std::vector<Interval>(points_.dimension));
  std::vector<Range> groups;
  for (std::vector<Range> open{{0, static_cast<Index>(rows.size())}}; !open.empty();) {
    std::vector<Index> cuts(open.size(), no_row);
    const auto try_cut = [&](Index k, int worker) {
      Index* const first = rows.data() + open[k].first;
      Index* const last = rows.data() + open[k].last;
      Interval* const box = boxes[worker].data();
      bound_points(points_, first, last, box);
      const double radius = radius_of(box, points_.dimension);
      if (radius > 0.0 && (open[k].size() > most_targets_a_cell * size ||
                           tree_.is_crowded(box, inner_reach * radius, most_inner)))
        cuts[k] = static_cast<Index>(halve_points(points_, first, last, box) - rows.data());
    };
    parallel_for(HostExecutionSpace{},
                 {"fadeout::group_targets", {0, static_cast<Index>(open.size())}}, try_cut);
    std::vector<Range> halves;
    for (std::size_t k = 0; k < open.size(); ++k) {
      if (cuts[k] == no_row) {
        groups.push_back(open[k]);
      } else {
        halves.insert(halves.end(), {{open[k].first, cuts[k]}, {cuts[k], open[k].last}});
      }
    }
    open = std::move(halves);
  }
  // Neighbouring groups read the same cells.
  std::sort(groups.begin(), groups.end(), [](Range a, Range b) { return a.first < b.first; });
  return groups;
}

/// False, with nothing changed, if the budget does not suffice. The first two covers always do.
bool LocalVariances::evaluate(std::vector<Index> rows, Index size) {
  const std::vector<Range> groups = group(rows, size);
  const double cells = std::min(size, tree_.leaves());
  const double cost =
      cells * cells / 2 *
      (static_cast<double>(groups.size()) * (cells / 3 + entry_cost(joint_.matrix)) +
       static_cast<double>(rows.size()));
  if (size > 2 * first_cover_ && cost > budget_) return false;
  budget_ -= cost;
  const auto [found, is_tight] = krige_from_covers(joint_, points_, tree_, rows, groups, size);
  // A group's targets lie so near to each other that one which changed little did so by chance.
  for (std::size_t g = 0; g < groups.size(); ++g) {
    const Range group = groups[g];
    double doubt = 0.0;
    for (Index k = group.first; k < group.last; ++k) {
      const Index t = rows[k] - joint_.sites;
      const double change =
          size > first_cover_ ? deviation_error(joint_, values_[t], found[k]) : 0.0;
      doubt = std::max({doubt, change, lasting_change_share * changes_[t]});
      changes_[t] = change;
      values_[t] = found[k];
      sizes_[t] = size;
    }
    if (size == first_cover_ || (size < tight_cover_ && is_tight[g] != 0))
      doubt = std::numeric_limits<double>::infinity();
    if (size >= tree_.leaves()) doubt = 0.0;
    for (Index k = group.first; k < group.last; ++k) doubts_[rows[k] - joint_.sites] = doubt;
  }
  return true;
}

}  // namespace fadeout::detail
