#pragma once

// On coarse levels, elimination fills nearly all of a row's ball. A search then finds the row for a
// fraction of the work. The few entries that it adds stay zero, and so change no other.

#include <fadeout/geometry/detail/search/search_tree.hpp>

#include <vector>

#include "symbolic_elimination.hpp"

namespace fadeout::detail::symbolic {

/// Searches the slots of the leading supernodes, which have no padding.
class BallSearch {
 public:
  /// A box around some rows, and the square of their largest radius.
  struct Reach {
    std::vector<double> lower;
    std::vector<double> upper;
    double square = 0.0;
  };

  BallSearch(const Elimination& elimination, Index supernodes);

  Reach reach_of(Range rows) const;

  /// The trees of this supernode and of the earlier ones that are within reach.
  std::vector<Index> roots_near(Index supernode, const Reach& reach) const;

  /// Visits the slots before `end` in those trees that are within reach.
  template <class Pack, class Visit>
  void for_each_near(const std::vector<Index>& roots, const Reach& reach, Index end,
                     const Visit& visit) const {
    const TreeRef tree = tree_.on_host();
    const auto visit_leaf = [&](Range packs) {
      for (Index pack = packs.first; pack < packs.last && pack * lanes < end; ++pack) {
        const Pack gaps = tree.gaps<Pack>(pack, reach.lower.data(), reach.upper.data());
        LaneMask near = gaps.at_most(Pack(reach.square));
        near &= lane_bit(std::min(end - pack * lanes, lanes)) - 1;
        for (; near != 0; near &= near - 1) visit(pack * lanes + lowest_lane(near));
      }
    };
    for (const Index root : roots) {
      for (Index node = root; node < tree.nodes[root].skip;) {
        const bool meets = tree.gap(node, reach.lower.data(), reach.upper.data()) <= reach.square;
        if (meets && tree.is_leaf(node)) visit_leaf(tree.nodes[node].packs);
        node = meets ? node + 1 : tree.nodes[node].skip;
      }
    }
  }

  /// From a sample: whether the rows of these eliminated supernodes nearly fill their balls.
  bool are_nearly_full(Range supernodes) const;

 private:
  const Elimination& s_;
  SearchTree tree_;
};

}  // namespace fadeout::detail::symbolic
