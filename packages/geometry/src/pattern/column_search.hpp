#pragma once

#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/geometry/detail/pattern/pattern.hpp>
#include <fadeout/geometry/detail/search/radix_sort.hpp>

namespace fadeout::detail {

/// Finds the columns whose radius reaches a box.
struct ColumnSearch {
  TreeRef tree;
  ConstSpan<Layout::Level> levels;
  ConstSpan<Layout::Supernode> supernodes;
  ConstSpan<Index> ordinal_of_slot;
  /// Squared, for each slot and as the largest below each node.
  ConstSpan<double> radius;
  ConstSpan<double> node_radius;

  /// Calls found(pack, lanes) for the packs of the levels up to `level`.
  template <class Pack, class Found>
  KOKKOS_INLINE_FUNCTION void visit(Index level, const double* low, const double* high,
                                    const Found& found) const {
    const Index end = levels[level].panels.last;
    for (Index node = 0; node < length(node_radius) && tree.nodes[node].packs.first < end;) {
      if (tree.gap(node, low, high) > node_radius[node] * pruning_slack) {
        node = tree.nodes[node].skip;
        continue;
      }
      if (tree.is_leaf(node)) {
        const Range packs = tree.nodes[node].packs;
        for (Index pack = packs.first; pack < packs.last; ++pack) {
          const Pack reach = Pack::load(&radius[Offset{pack} * lanes]) * Pack(pruning_slack);
          found(pack, tree.gaps<Pack>(pack, low, high).at_most(reach));
        }
      }
      ++node;
    }
  }

  template <class Pack, class Found>
  KOKKOS_INLINE_FUNCTION void visit(Index supernode, const Found& found) const {
    const Index node = supernodes[supernode].node;
    visit<Pack>(supernodes[supernode].level, tree.lower(node), tree.upper(node), found);
  }
};

/// Counts the entries of evenly spaced rows.
struct SampleRows {
  ColumnSearch search;
  Scratch<double> points;
  Span<Offset> counts;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index sample, Worker worker) const {
    const Offset samples = length(counts) - 1;
    const auto slot =
        static_cast<Index>((2 * sample + 1) * Offset{search.tree.size} / (2 * samples));
    Index level = 0;
    while (search.levels[level].slots().last <= slot) ++level;
    double* point = points.of(worker);
    search.tree.copy_point<CrewOf<Pack>>(slot, point);
    Offset count = 0;
    search.visit<Pack>(level, point, point, [&](Index pack, LaneMask found) {
      for (; found != 0; found &= found - 1) {
        count += search.ordinal_of_slot[pack * lanes + lowest_lane(found)] <
                 search.ordinal_of_slot[slot];
      }
    });
    counts[sample] = count;
  }
};

struct CountCandidates {
  ColumnSearch search;
  Span<Offset> counts;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index supernode, Worker /*worker*/) const {
    Offset count = 0;
    search.visit<Pack>(supernode, [&](Index, LaneMask found) { count += count_lanes(found); });
    counts[supernode] = count;
  }
};

/// Lists each supernode's candidates by ordinal.
struct ListCandidates {
  ColumnSearch search;
  ConstSpan<Index> slot_of_ordinal;
  ConstSpan<Offset> start;
  Span<Index> candidates;
  Scratch<Index> spare;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index supernode, Worker worker) const {
    using Crew = CrewOf<Pack>;
    Index* list = candidates.data() + start[supernode];
    Index count = 0;
    search.visit<Pack>(supernode, [&](Index pack, LaneMask found) {
      for (; found != 0; found &= found - 1, ++count) {
        if (Crew::holds(count))
          list[count] = search.ordinal_of_slot[pack * lanes + lowest_lane(found)];
      }
    });
    Crew::once([&] { radix_sort(list, count, search.tree.size, spare.of(worker)); });
    Crew::each(count, [&](Index k) { list[k] = slot_of_ordinal[list[k]]; });
  }
};

}  // namespace fadeout::detail
