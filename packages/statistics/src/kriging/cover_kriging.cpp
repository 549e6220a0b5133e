#include "cover_kriging.hpp"

#include <fadeout/cholesky/detail/inverse/packed_cholesky.hpp>
#include <fadeout/core/detail/simd/parallel_simd.hpp>

#include <algorithm>
#include <array>

namespace fadeout::detail {
namespace {

/// A cell keeps this share of the scale as noise, so that its pivot stands clear of rounding. The
/// cells that only fill a pack have the second share, and so tell nothing.
constexpr double least_cover_noise_share = 1e-13;
constexpr double filler_noise_share = 1e30;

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

CoverVariances krige_from_covers(const JointSites& joint, const PointSet& points,
                                 const CellTree& tree, const std::vector<Index>& rows,
                                 const std::vector<Range>& groups, Index size) {
  CoverVariances found{std::vector<double>(rows.size()), std::vector<char>(groups.size())};
  std::vector<CoverScratch> scratch(num_threads());
  parallel_for_simd(
      HostExecutionSpace{}, {"fadeout::krige_groups", {0, static_cast<Index>(groups.size())}},
      KrigeGroups{joint, points, tree, rows, groups, size, scratch, found.values, found.is_tight});
  return found;
}

}  // namespace fadeout::detail
