#include "local_variances.hpp"

#include <fadeout/cholesky/detail/inverse/packed_cholesky.hpp>
#include <fadeout/core/detail/simd/parallel_simd.hpp>
#include <fadeout/covariance/detail/kernel_definition.hpp>
#include <fadeout/hierarchical/detail/product/product_costs.hpp>
#include <fadeout/solver/detail/sites.hpp>

#include <algorithm>
#include <array>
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
/// A cell keeps this share of the scale as noise, so that its pivot stands clear of rounding. The
/// cells that only fill a pack have the second share, and so tell nothing.
constexpr double least_cover_noise_share = 1e-13;
constexpr double filler_noise_share = 1e30;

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

struct CoverScratch {
  std::vector<Interval> box;
  std::vector<CellTree::Candidate> waiting;
  std::vector<Index> cells;
  std::vector<Index> sites;
  std::vector<double> factor;
  std::vector<double> weights;
};

/// Writes the variance of each row in a group to its place in `variances`.
struct KrigeGroups {
  const JointSites& joint;
  const PointSet& points;
  const CellTree& tree;
  const std::vector<Index>& rows;
  const std::vector<Range>& groups;
  Index size;
  std::vector<CoverScratch>& scratch;
  std::vector<double>& variances;
  /// For each group, whether its cover holds a tight cell.
  std::vector<char>& is_tight;

  template <class Pack>
  void run(Index item, int worker) const {
    const Range group = groups[item];
    CoverScratch& own = scratch[worker];
    const Index count = choose_sites(group, own);
    is_tight[item] = static_cast<char>(std::any_of(own.cells.begin(), own.cells.end(),
                                                   [&](Index k) { return tree.cell(k).is_tight; }));
    own.factor.resize(PackedCholesky<Pack>::room(count));
    own.weights.resize(Offset{count} * lanes);
    const PackedCholesky<Pack> cholesky(own.factor.data(), count);
    for (Index b = 0; b < count / lanes; ++b) {
      double* const row = cholesky.block_row(b);
      joint.blocks.entries().panel<Pack>(
          {&own.sites[Offset{b} * lanes], own.sites.data(), (b + 1) * lanes}, row);
      for (Index k = b * lanes; k < (b + 1) * lanes; ++k)
        row[k * lanes + k % lanes] += noise_of(own, k);
      cholesky.factor_block_row(b);
    }
    for (Index first = group.first; first < group.last; first += lanes) {
      const Index real = std::min(lanes, group.last - first);
      std::array<Index, lanes> targets{};
      for (Index lane = 0; lane < lanes; ++lane)
        targets[lane] = rows[first + std::min(lane, real - 1)];
      double* const weights = own.weights.data();
      joint.blocks.entries().panel<Pack>({targets.data(), own.sites.data(), count}, weights);
      cholesky.solve_rows(weights, count / lanes);
      Pack explained(0.0);
      for (Offset k = 0; k < count; ++k)
        explained = explained.plus_product(Pack::load(weights + k * lanes),
                                           Pack::load(weights + k * lanes));
      explained.store(weights);
      for (Index lane = 0; lane < real; ++lane)
        variances[first + lane] = std::max(0.0, joint.prior[targets[lane]] - weights[lane]);
    }
  }

  /// Returns their number, in whole packs.
  Index choose_sites(Range group, CoverScratch& own) const {
    own.box.resize(points.dimension);
    bound_points(points, rows.data() + group.first, rows.data() + group.last, own.box.data());
    tree.cover(own.box.data(), size, own.waiting, own.cells);
    const auto cells = static_cast<Index>(own.cells.size());
    own.sites.assign(Offset{groups_of(lanes, cells)} * lanes, 0);
    for (Index k = 0; k < cells; ++k) own.sites[k] = tree.cell(own.cells[k]).site;
    return static_cast<Index>(own.sites.size());
  }

  double noise_of(const CoverScratch& own, std::size_t k) const {
    if (k >= own.cells.size()) return filler_noise_share * joint.scale;
    return std::max(1 / tree.cell(own.cells[k]).precision, least_cover_noise_share * joint.scale);
  }
};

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
  std::vector<double> found(rows.size());
  std::vector<char> is_tight(groups.size());
  std::vector<CoverScratch> scratch(num_threads());
  parallel_for_simd(
      HostExecutionSpace{}, {"fadeout::krige_groups", {0, static_cast<Index>(groups.size())}},
      KrigeGroups{joint_, points_, tree_, rows, groups, size, scratch, found, is_tight});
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
