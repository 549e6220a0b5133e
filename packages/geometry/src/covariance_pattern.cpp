// Each supernode searches the tree once, for the columns whose radius reaches its box. Its panels
// then test those that reach their eighth of it, eight rows at a time: once to count, and once to
// fill.

#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/parallel_simd.hpp>
#include <fadeout/core/detail/random.hpp>
#include <fadeout/geometry/detail/pattern.hpp>
#include <fadeout/geometry/detail/radix_sort.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace fadeout::detail {
namespace {

/// Finds the columns whose radius reaches a box.
struct ColumnSearch {
  TreeRef tree;
  ConstSpan<Layout::Level> levels;
  ConstSpan<Layout::Supernode> supernodes;
  ConstSpan<Index> rank_of_slot;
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
  WorkerSlices<double> points;
  Span<Offset> counts;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index sample, int worker) const {
    const Offset samples = length(counts) - 1;
    const auto slot =
        static_cast<Index>((2 * sample + 1) * Offset{search.tree.size} / (2 * samples));
    Index level = 0;
    while (search.levels[level].slots().last <= slot) ++level;
    double* point = points.of(worker);
    search.tree.copy_point(slot, point);
    Offset count = 0;
    search.visit<Pack>(level, point, point, [&](Index pack, LaneMask found) {
      for (; found != 0; found &= found - 1) {
        count += search.rank_of_slot[pack * lanes + lowest_lane(found)] < search.rank_of_slot[slot];
      }
    });
    counts[sample] = count;
  }
};

struct CountCandidates {
  ColumnSearch search;
  Span<Offset> counts;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index supernode, int /*worker*/) const {
    Offset count = 0;
    search.visit<Pack>(supernode, [&](Index, LaneMask found) { count += count_lanes(found); });
    counts[supernode] = count;
  }
};

/// Lists each supernode's candidates by rank.
struct ListCandidates {
  ColumnSearch search;
  ConstSpan<Index> slot_of_rank;
  ConstSpan<Offset> start;
  Span<Index> candidates;
  WorkerSlices<Index> spare;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index supernode, int worker) const {
    Index* list = candidates.data() + start[supernode];
    Index count = 0;
    search.visit<Pack>(supernode, [&](Index pack, LaneMask found) {
      for (; found != 0; found &= found - 1) {
        list[count++] = search.rank_of_slot[pack * lanes + lowest_lane(found)];
      }
    });
    radix_sort(list, count, search.tree.size, spare.of(worker));
    for (Index k = 0; k < count; ++k) list[k] = slot_of_rank[list[k]];
  }
};

/// Tests each supernode's candidates against its panels. The counting pass writes each list's
/// length to `start`; the filling pass reads its start there.
template <bool Filling>
struct SelectColumns {
  struct Output {
    Span<Offset> start;
    Span<Index> item;

    Output(const Lists<Index>& lists) : start(lists.start), item(lists.item) {}
  };

  ColumnSearch search;
  ListsRef<Index> candidates;
  Output panels;
  Span<std::uint8_t> masks;
  Output reach;
  Output rows;
  /// For each supernode, the entries in its panels.
  Span<Offset> panel_entries;
  /// For each candidate, its radius and then its coordinates.
  WorkerSlices<double> balls;
  /// Room for a hit on each candidate, and for whether each was ever hit.
  WorkerSlices<Index> hit_candidates;
  WorkerSlices<Index> hit_lanes;
  WorkerSlices<Index> used;
  /// For each axis, a pack of the eighths' lower bounds and one of their upper bounds.
  WorkerSlices<double> boxes;
  /// For each candidate the eighths that it reaches, and a list of those that reach one.
  WorkerSlices<std::uint8_t> eighths;
  WorkerSlices<Index> near;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index supernode, int worker) const {
    const Layout::Supernode& group = search.supernodes[supernode];
    const Index* list = candidates.item.data() + candidates.start[supernode];
    const auto count =
        static_cast<Index>(candidates.start[supernode + 1] - candidates.start[supernode]);
    const Offset stride = search.tree.dimension + 1;
    Index coarse = 0;
    for (Index k = 0; k < count; ++k) {
      balls.of(worker)[k * stride] = search.radius[list[k]];
      search.tree.copy_point(list[k], balls.of(worker) + k * stride + 1);
      used.of(worker)[k] = 0;
      coarse += list[k] < search.levels[group.level].slots().first ? 1 : 0;
    }

    find_eighths<Pack>(group.panels, count, worker);

    Offset entries = 0;
    for (Index eighth = 0; eighth < lanes; ++eighth) {
      const Range panels = eighth_of(group.panels, eighth);
      if (panels.size() == 0) continue;
      const Index middle = list_near(eighth, {0, coarse}, 0, worker);
      const Index last = list_near(eighth, {coarse, count}, middle, worker);
      for (Index panel = panels.first; panel < panels.last; ++panel) {
        entries += add_to_panel(panel, list, find_hits<Pack>(panel, {0, middle}, worker), worker);
        add_to_rows<Pack>(panel, list, find_hits<Pack>(panel, {middle, last}, worker), worker);
      }
    }
    panel_entries[supernode] = entries;

    Offset next = Filling ? reach.start[supernode] : 0;
    for (Index k = 0; k < coarse; ++k) {
      if (used.of(worker)[k] == 0) continue;
      if (Filling) reach.item[next] = list[k];
      ++next;
    }
    if (!Filling) reach.start[supernode] = next;
  }

  KOKKOS_FORCEINLINE_FUNCTION static Range eighth_of(Range panels, Index k) {
    return {panels.first + panels.size() * k / lanes,
            panels.first + panels.size() * (k + 1) / lanes};
  }

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void find_eighths(Range panels, Index count, int worker) const {
    const Offset dimension = search.tree.dimension;
    double* const box = boxes.of(worker);
    for (Index eighth = 0; eighth < lanes; ++eighth) {
      const Range part = eighth_of(panels, eighth);
      for (Offset axis = 0; axis < dimension; ++axis) {
        double lower = search.tree.pack(part.first)[axis * lanes];
        double upper = lower;
        for (Index k = 0; k < part.size() * lanes; ++k) {
          const double x = search.tree.pack(part.first + k / lanes)[axis * lanes + k % lanes];
          lower = x < lower ? x : lower;
          upper = x > upper ? x : upper;
        }
        box[2 * axis * lanes + eighth] = lower;
        box[(2 * axis + 1) * lanes + eighth] = upper;
      }
    }
    const double* ball = balls.of(worker);
    std::uint8_t* const reached = eighths.of(worker);
    for (Index k = 0; k < count; ++k, ball += dimension + 1) {
      Pack gap(0.0);
      for (Offset axis = 0; axis < dimension; ++axis) {
        const Pack x(ball[axis + 1]);
        const double* const bounds = box + 2 * axis * lanes;
        const Pack step =
            (Pack::load(bounds) - x).max(x - Pack::load(bounds + lanes)).max(Pack(0.0));
        gap = gap.plus_product(step, step);
      }
      reached[k] = static_cast<std::uint8_t>(gap.at_most(Pack(ball[0] * pruning_slack)));
    }
  }

  /// Continues the list of near candidates from `next`, and returns its end.
  KOKKOS_INLINE_FUNCTION Index list_near(Index eighth, Range among, Offset next, int worker) const {
    const std::uint8_t* const reached = eighths.of(worker);
    Index* const list = near.of(worker);
    for (Index k = among.first; k < among.last; ++k) {
      list[next] = k;
      next += (reached[k] & lane_bit(eighth)) != 0 ? 1 : 0;
    }
    return static_cast<Index>(next);
  }

  /// Lists those of the near candidates that reach a row of the panel, and returns how many do.
  template <class Pack>
  KOKKOS_INLINE_FUNCTION Index find_hits(Index panel, Range among, int worker) const {
    const TreeRef tree = search.tree;
    const LaneMask occupied = tree.occupied(panel);
    Index* const candidate = hit_candidates.of(worker);
    Index* const reached = hit_lanes.of(worker);
    const Offset stride = tree.dimension + 1;
    const double* const all_balls = balls.of(worker);
    const Index* const list = near.of(worker);
    Offset hits = 0;
    for (Index place = among.first; place < among.last; ++place) {
      const Index k = list[place];
      const double* const ball = all_balls + k * stride;
      const LaneMask mask = tree.distances<Pack>(panel, ball + 1).at_most(Pack(ball[0])) & occupied;
      candidate[hits] = k;
      reached[hits] = static_cast<Index>(mask);
      hits += mask != 0 ? 1 : 0;
    }
    return static_cast<Index>(hits);
  }

  KOKKOS_INLINE_FUNCTION Offset add_to_panel(Index panel, const Index* list, Index hits,
                                             int worker) const {
    const Index* const candidate = hit_candidates.of(worker);
    const Index* const reached = hit_lanes.of(worker);
    Index* const was_used = used.of(worker);
    Offset entries = 0;
    for (Index h = 0; h < hits; ++h) {
      was_used[candidate[h]] = 1;
      entries += count_lanes(static_cast<LaneMask>(reached[h]));
    }
    if (Filling) {
      Index* const column = panels.item.data() + panels.start[panel];
      std::uint8_t* const mask = masks.data() + panels.start[panel];
      for (Index h = 0; h < hits; ++h) column[h] = list[candidate[h]];
      for (Index h = 0; h < hits; ++h) mask[h] = static_cast<std::uint8_t>(reached[h]);
    } else {
      panels.start[panel] = hits;
    }
    return entries;
  }

  /// A column of the panel's own level belongs only to the rows that come after it.
  template <class Pack>
  KOKKOS_INLINE_FUNCTION void add_to_rows(Index panel, const Index* list, Index hits,
                                          int worker) const {
    Offset next[lanes];
    double rank[lanes];
    for (Index lane = 0; lane < lanes; ++lane) {
      next[lane] = Filling ? rows.start[panel * lanes + lane] : 0;
      rank[lane] = search.rank_of_slot[panel * lanes + lane];
    }
    for (Index h = 0; h < hits; ++h) {
      const Index column = list[hit_candidates.of(worker)[h]];
      LaneMask mask = static_cast<LaneMask>(hit_lanes.of(worker)[h]) &
                      Pack(search.rank_of_slot[column]).below(Pack::load(rank));
      for (; mask != 0; mask &= mask - 1) {
        const Offset position = next[lowest_lane(mask)]++;
        if (Filling) rows.item[position] = column;
      }
    }
    if (Filling) return;
    for (Index lane = 0; lane < lanes; ++lane) rows.start[panel * lanes + lane] = next[lane];
  }
};

void require_factor_fits(double bytes, double rho) {
  require_memory(fmt::format("the factor at rho {}", rho), bytes,
                 "lower rho, or use fewer points or dimensions");
}

/// Refuses a hopeless pattern from a sample of its rows, before the work of counting it.
void check_estimate(const ExecutionSpace& space, const ColumnSearch& search, double rho) {
  const Index samples = std::min(search.tree.size, 64);
  const auto counts = allocate<Offset>("sampled row lengths", samples + 1);
  const Scratch<double> points(space, "sampled points", search.tree.dimension);
  parallel_for_simd(space, {"fadeout::sample_pattern", {0, samples}},
                    SampleRows{search, points.slices(), counts});
  const double mean = static_cast<double>(counts_to_starts(space, counts)) / samples;
  require_factor_fits(mean * search.tree.size * sizeof(double), rho);
}

Lists<Index> find_candidates(const ExecutionSpace& space, const ColumnSearch& search,
                             const Layout& layout) {
  const Range supernodes = layout.all_supernodes();
  Lists<Index> candidates;
  candidates.start = allocate<Offset>("candidate starts", supernodes.size() + 1);
  parallel_for_simd(space, {"fadeout::count_candidates", supernodes},
                    CountCandidates{search, candidates.start});
  candidates.item = allocate<Index>("candidates", counts_to_starts(space, candidates.start));
  const Scratch<Index> spare(space, "sort scratch", longest_row(candidates.start));
  parallel_for_simd(space, {"fadeout::list_candidates", supernodes},
                    ListCandidates{search, layout.slot_of_rank, candidates.start, candidates.item,
                                   spare.slices()});
  return candidates;
}

HostArray<double> squared_radii(const Layout& layout, const Ordering& order, double rho,
                                Index columns) {
  const auto rank = to_host(layout.rank_of_slot);
  auto radius = allocate_host<double>("radii", layout.slot_count());
  parallel_for_each(HostExecutionSpace{}, "fadeout::radii", length(radius), [&](Offset slot) {
    radius[slot] = layout.point_of_slot[slot] != no_row && rank[slot] < columns
                       ? squared_radius(rho, order.length_scale[rank[slot]])
                       : -1.0;
  });
  return radius;
}

}  // namespace

Pattern covariance_pattern(const ExecutionSpace& space, const SearchableLayout& geometry,
                           const Ordering& order, double rho, Index columns) {
  const Layout& layout = geometry.layout;
  const HostArray<double> host_radius = squared_radii(layout, order, rho, columns);
  const Array<double> radius = to_device(host_radius);
  const Array<double> node_radius = to_device(geometry.tree.node_maxima(host_radius));
  const ColumnSearch search{geometry.tree.on_device(),
                            layout.device_levels,
                            layout.supernodes,
                            layout.rank_of_slot,
                            radius,
                            node_radius};
  check_estimate(space, search, rho);
  const Lists<Index> candidates = find_candidates(space, search, layout);

  const Range supernodes = layout.all_supernodes();
  Pattern pattern;
  pattern.panels.start = allocate<Offset>("panel starts", layout.panel_count() + 1);
  pattern.reach.start = allocate<Offset>("reach starts", supernodes.size() + 1);
  pattern.rows.start = allocate<Offset>("row starts", layout.slot_count() + 1);
  const auto panel_entries = allocate<Offset>("panel entry counts", supernodes.size() + 1);
  const Offset most = longest_row(candidates.start);
  const Scratch<double> balls(space, "candidate balls", most * (search.tree.dimension + 1));
  const Scratch<Index> hit_candidates(space, "hit candidates", most + 1);
  const Scratch<Index> hit_lanes(space, "hit lanes", most + 1);
  const Scratch<Index> used(space, "used candidates", most);
  const Scratch<double> boxes(space, "boxes", Offset{2} * lanes * search.tree.dimension);
  const Scratch<std::uint8_t> eighths(space, "reached eighths", most);
  const Scratch<Index> near(space, "near candidates", most + 1);
  const auto select = [&](const char* label, auto filling) {
    parallel_for_simd(
        space, {label, supernodes},
        SelectColumns<decltype(filling)::value>{
            search, candidates, pattern.panels, pattern.masks, pattern.reach, pattern.rows,
            panel_entries, balls.slices(), hit_candidates.slices(), hit_lanes.slices(),
            used.slices(), boxes.slices(), eighths.slices(), near.slices()});
  };

  select("fadeout::count_pattern", std::false_type{});
  const Offset panel_columns = counts_to_starts(space, pattern.panels.start);
  const Offset row_entries = counts_to_starts(space, pattern.rows.start);
  constexpr double panel_column_bytes = lanes * sizeof(double) + sizeof(Index) + 1;
  constexpr double row_entry_bytes = sizeof(double) + sizeof(Index);
  require_factor_fits(panel_column_bytes * static_cast<double>(panel_columns) +
                          row_entry_bytes * static_cast<double>(row_entries),
                      rho);
  pattern.panels.item = allocate<Index>("panel columns", panel_columns);
  pattern.masks = allocate<std::uint8_t>("panel masks", panel_columns);
  pattern.reach.item = allocate<Index>("reach", counts_to_starts(space, pattern.reach.start));
  pattern.rows.item = allocate<Index>("row columns", row_entries);
  select("fadeout::fill_pattern", std::true_type{});
  pattern.entries = counts_to_starts(space, panel_entries) + row_entries;
  return pattern;
}

}  // namespace fadeout::detail
