#include "ball_search.hpp"

#include <fadeout/core/detail/random.hpp>

#include <algorithm>

namespace fadeout::detail::symbolic {
namespace {

/// Later rows are fuller still, so a search adds a few entries in a hundred at most.
constexpr double least_share_of_ball = 0.9;
/// Enough to know that share to a few hundredths.
constexpr Index sampled_balls = 64;

SearchTree tree_of_supernodes(const Elimination& elimination, Index supernodes) {
  std::vector<Range> runs(supernodes);
  for (Index s = 0; s < supernodes; ++s) runs[s] = elimination.supernodes[s].panels;
  return {elimination.points, padded_identity(runs.back().last * lanes, 0), runs};
}

}  // namespace

BallSearch::BallSearch(const Elimination& elimination, Index supernodes)
    : s_(elimination), tree_(tree_of_supernodes(elimination, supernodes)) {}

BallSearch::Reach BallSearch::reach_of(Range rows) const {
  const double* const first = s_.points[rows.first];
  Reach reach{{first, first + s_.points.dimension}, {first, first + s_.points.dimension}};
  for (Index row = rows.first; row < rows.last; ++row) {
    reach.square = std::max(reach.square, s_.radius[row] * s_.radius[row] * pruning_slack);
    for (Index a = 0; a < s_.points.dimension; ++a) {
      reach.lower[a] = std::min(reach.lower[a], s_.points[row][a]);
      reach.upper[a] = std::max(reach.upper[a], s_.points[row][a]);
    }
  }
  return reach;
}

std::vector<Index> BallSearch::roots_near(Index supernode, const Reach& reach) const {
  const TreeRef tree = tree_.on_host();
  std::vector<Index> roots;
  for (Index s = 0; s <= supernode; ++s) {
    if (tree.gap(tree_.root(s), reach.lower.data(), reach.upper.data()) <= reach.square)
      roots.push_back(tree_.root(s));
  }
  return roots;
}

bool BallSearch::are_nearly_full(Range supernodes) const {
  const Index first = slots_of(s_.supernodes[supernodes.first]).first;
  const Index count = slots_of(s_.supernodes[supernodes.last - 1]).last - first;
  Offset in_balls = 0;
  Offset filled = 0;
  for (Index sample = 0; sample < sampled_balls; ++sample) {
    const Index row = first + RandomStream(0).index(sample, count);
    const Reach reach = reach_of({row, row + 1});
    const Index* const columns = s_.rows[row].columns;
    for_each_near<PortablePack>(
        roots_near(s_.supernode_of_panel[row / lanes], reach), reach, row, [&](Index column) {
          ++in_balls;
          filled +=
              std::binary_search(columns, columns + s_.factor_counts[row + 1], column) ? 1 : 0;
        });
  }
  return static_cast<double>(filled) > least_share_of_ball * static_cast<double>(in_balls);
}

}  // namespace fadeout::detail::symbolic
