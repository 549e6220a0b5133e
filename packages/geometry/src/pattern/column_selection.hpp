#pragma once

// Each candidate of a supernode is tested against the boxes of all its panels at once, and then
// against the rows of those that it comes near. A first pass counts, and notes the panels that
// each candidate reaches. The second visits only those, and fills the lists. Candidates come by
// ordinal, so every list does too.

#include "column_search.hpp"

#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/geometry/detail/pattern/pattern.hpp>

namespace fadeout::detail {

/// Bit k stands for panel k of a supernode.
using PanelMask = unsigned;
static_assert(supernode_panels <= 32 && supernode_panels % lanes == 0);

/// A pattern as the two passes write it. The first leaves each list's length in its start.
struct ColumnSelection {
  struct Output {
    Span<Offset> start;
    Span<Index> item;

    Output(const Lists<Index>& lists) : start(lists.start), item(lists.item) {}
  };

  ColumnSearch search;
  ListsRef<Index> candidates;
  /// For each candidate, the panels that have it as a column.
  Span<PanelMask> reached;
  Output panels;
  Output reach;
  Output rows;
  /// Room for a point, and for each axis the lower and the upper bounds of the panels.
  Scratch<double> scratch;

  static Offset scratch_size(Index dimension) {
    return Offset{dimension} * (1 + 2 * supernode_panels);
  }

  /// Calls visit(k, slot, radius) for the supernode's candidates, with each one's coordinates in
  /// `point`.
  template <class Crew, class Visit>
  KOKKOS_INLINE_FUNCTION void for_each_candidate(const TreeRef& tree, Index supernode,
                                                 double* point, const Visit& visit) const {
    constexpr Offset look_ahead = 8;
    const Index* const list = candidates.item.data();
    const double* const radius = search.radius.data();
    const Offset last = candidates.start[supernode + 1];
    for (Offset k = candidates.start[supernode]; k < last; ++k) {
      if (k + look_ahead < last) {
        const Index coming = list[k + look_ahead];
        prefetch(radius + coming);
        prefetch(tree.pack(coming / lanes));
        prefetch(tree.pack(coming / lanes) + (tree.dimension - 1) * lanes);
      }
      tree.copy_point<Crew>(list[k], point);
      visit(k, list[k], radius[list[k]]);
    }
  }

  /// Of a panel's rows, those that come after a slot of their own level.
  template <class Pack>
  KOKKOS_INLINE_FUNCTION LaneMask later_rows(Index panel, Index slot) const {
    const Index* const ordinal = search.ordinal_of_slot.data();
    return Pack(ordinal[slot]).below(Pack::load(ordinal + Offset{panel} * lanes)) &
           search.tree.occupied(panel);
  }
};

struct CountColumns {
  ColumnSelection with;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index supernode, Worker worker) const {
    with_dimension(with.search.tree,
                   [&](const TreeRef& tree) { count<Pack>(tree, supernode, worker); });
  }

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void count(const TreeRef& tree, Index supernode, Worker worker) const {
    using Crew = CrewOf<Pack>;
    const Layout::Supernode group = with.search.supernodes[supernode];
    const Index level_start = with.search.levels[group.level].slots().first;
    double* const point = with.scratch.of(worker);
    double* const bounds = point + tree.dimension;
    find_bounds<Crew>(tree, group.panels, bounds);
    const PanelMask present = ~0U >> static_cast<unsigned>(32 - group.panels.size());
    Crew::spread(group.panels.size() * lanes,
                 [&](Index row) { with.rows.start[group.panels.first * lanes + row] = 0; });
    Pack columns[supernode_panels / lanes];
    for (Pack& counts : columns) counts = Pack(0.0);
    // Of the coarser candidates, those that reach every row, and those that reach only some.
    Offset covering = 0;
    Offset used = 0;

    const auto test = [&](Offset k, Index slot, double radius) {
      const auto rows_within = [&](Index p) {
        return tree.distances<Pack>(group.panels.first + p, point).at_most(Pack(radius));
      };
      if (slot < level_start && tree.is_within(group.node, point, radius)) {
        with.reached[k] = present;
        ++covering;
        return;
      }
      const PanelMask near = near_panels(tree.dimension, bounds, point, Pack(radius)) & present;
      PanelMask hit = 0;
      if (slot < level_start) {
        for (PanelMask left = near; left != 0; left &= left - 1)
          hit |= rows_within(lowest_lane(left)) != 0 ? left & -left : 0U;
        for (Index g = 0; g < supernode_panels / lanes; ++g)
          columns[g] = columns[g] + Pack(1.0).keep(hit >> static_cast<unsigned>(g * lanes));
        used += hit != 0 ? 1 : 0;
      } else {
        hit = count_rows<Pack>(group.panels.first, slot, near, rows_within);
      }
      with.reached[k] = hit;
    };
    with.for_each_candidate<Crew>(tree, supernode, point, test);

    double counts[supernode_panels];
    for (Index g = 0; g < supernode_panels / lanes; ++g) columns[g].store(counts + g * lanes);
    Crew::each(group.panels.size(), [&](Index p) {
      with.panels.start[group.panels.first + p] = covering + static_cast<Offset>(counts[p]);
    });
    with.reach.start[supernode] = covering + used;
  }

  /// Counts a slot of the panels' own level for the rows that have it, and returns their panels.
  template <class Pack, class RowsWithin>
  KOKKOS_INLINE_FUNCTION PanelMask count_rows(Index first_panel, Index slot, PanelMask near,
                                              const RowsWithin& rows_within) const {
    PanelMask hit = 0;
    for (; near != 0; near &= near - 1) {
      const Index p = lowest_lane(near);
      const LaneMask rows = rows_within(p) & with.later_rows<Pack>(first_panel + p, slot);
      Offset* const counts = &with.rows.start[(first_panel + p) * lanes];
      CrewOf<Pack>::each(lanes, [&](Index lane) { counts[lane] += rows >> lane & 1U; });
      hit |= rows != 0 ? near & -near : 0U;
    }
    return hit;
  }

  template <class Crew>
  KOKKOS_FORCEINLINE_FUNCTION static void find_bounds(const TreeRef& tree, Range panels,
                                                      double* bounds) {
    for (Index axis = 0; axis < tree.dimension; ++axis, bounds += 2 * supernode_panels) {
      Crew::spread(panels.size(), [&](Index p) {
        const double* const x = tree.pack(panels.first + p) + axis * lanes;
        double lower = x[0];
        double upper = x[0];
        for (Index lane = 1; lane < lanes; ++lane) {
          lower = x[lane] < lower ? x[lane] : lower;
          upper = x[lane] > upper ? x[lane] : upper;
        }
        bounds[p] = lower;
        bounds[supernode_panels + p] = upper;
      });
    }
  }

  template <class Pack>
  KOKKOS_INLINE_FUNCTION static PanelMask near_panels(Index dimension, const double* bounds,
                                                      const double* point, const Pack& radius) {
    PanelMask near = 0;
    for (Index first = 0; first < supernode_panels; first += lanes) {
      Pack gap(0.0);
      for (Offset axis = 0; axis < dimension; ++axis) {
        const Pack x(point[axis]);
        const double* const lower = bounds + 2 * axis * supernode_panels + first;
        const Pack step = x - x.max(Pack::load(lower)).min(Pack::load(lower + supernode_panels));
        gap = gap.plus_product(step, step);
      }
      near |= gap.at_most(radius * Pack(pruning_slack)) << static_cast<unsigned>(first);
    }
    return near;
  }
};

struct FillColumns {
  ColumnSelection with;
  Span<std::uint8_t> masks;
  /// For each supernode, the entries in its panels.
  Span<Offset> panel_entries;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index supernode, Worker worker) const {
    with_dimension(with.search.tree,
                   [&](const TreeRef& tree) { fill<Pack>(tree, supernode, worker); });
  }

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void fill(const TreeRef& tree, Index supernode, Worker worker) const {
    using Crew = CrewOf<Pack>;
    const Layout::Supernode group = with.search.supernodes[supernode];
    const Range panels = group.panels;
    const Index level_start = with.search.levels[group.level].slots().first;
    double* const point = with.scratch.of(worker);
    Index* const column = with.panels.item.data();
    std::uint8_t* const mask = masks.data();
    Offset next[supernode_panels];
    Index* row_next[supernode_panels * lanes];
    for (Index p = 0; p < panels.size(); ++p) next[p] = with.panels.start[panels.first + p];
    for (Index row = 0; row < panels.size() * lanes; ++row)
      row_next[row] = with.rows.item.data() + with.rows.start[panels.first * lanes + row];
    Index* reach = with.reach.item.data() + with.reach.start[supernode];

    const auto add = [&](Offset k, Index slot, double radius) {
      const auto rows_within = [&](Index p) {
        return tree.distances<Pack>(panels.first + p, point).at_most(Pack(radius));
      };
      PanelMask left = with.reached[k];
      if (slot < level_start) {
        if (left != 0) *reach++ = slot;
        for (; left != 0; left &= left - 1) {
          const Offset place = next[lowest_lane(left)]++;
          column[place] = slot;
          mask[place] = static_cast<std::uint8_t>(rows_within(lowest_lane(left)));
        }
      }
      for (; left != 0; left &= left - 1) {
        const Index p = lowest_lane(left);
        LaneMask rows = rows_within(p) & with.later_rows<Pack>(panels.first + p, slot);
        for (; rows != 0; rows &= rows - 1) *row_next[p * lanes + lowest_lane(rows)]++ = slot;
      }
    };
    with.for_each_candidate<Crew>(tree, supernode, point, add);

    const Offset last = with.panels.start[panels.last];
    // The lanes past the last point repeat it.
    const auto occupied = static_cast<std::uint8_t>(tree.occupied(panels.last - 1));
    const Offset last_panel = with.panels.start[panels.last - 1];
    Crew::spread(last - last_panel, [&](Offset k) { mask[last_panel + k] &= occupied; });
    panel_entries[supernode] = count_bits(mask + with.panels.start[panels.first], mask + last);
  }

  KOKKOS_FORCEINLINE_FUNCTION static Offset count_bits(const std::uint8_t* first,
                                                       const std::uint8_t* last) {
    Offset count = 0;
    for (LaneMask word = 0; last - first >= Offset{sizeof word}; first += sizeof word) {
      std::memcpy(&word, first, sizeof word);
      count += count_lanes(word);
    }
    for (; first != last; ++first) count += count_lanes(*first);
    return count;
  }
};

}  // namespace fadeout::detail
