#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/workspace.hpp>
#include <fadeout/geometry/detail/pattern/panel_pattern.hpp>
#include <fadeout/geometry/detail/search/radix_sort.hpp>

#include <algorithm>
#include <numeric>

namespace fadeout::detail {
namespace {

/// Gathers a supernode's reach. The counting pass writes lengths to the starts of the lists.
template <bool Filling>
struct ListReach {
  ConstSpan<Range> supernodes;
  ListsRef<Index> neighbours;
  Span<Offset> reach_start;
  Span<Index> reach;
  Span<Offset> column_start;
  Span<Index> columns;
  /// By ordinal: whether it is listed, and later its place.
  ScratchMap<Index> marks;
  Scratch<Index> lists;
  Scratch<Index> spare;

  KOKKOS_INLINE_FUNCTION void operator()(Index supernode, Worker worker) const {
    const Range panels = supernodes[supernode];
    const SlotMap<Index> mark = marks.of(worker);
    Index* const list = lists.of(worker);
    const Index count = gather(panels, mark, list);
    if constexpr (Filling) {
      radix_sort(list, count, panels.first * lanes, spare.of(worker));
      for (Index k = 0; k < panels.size() * lanes; ++k) list[count + k] = panels.first * lanes + k;
      const Index total = count + panels.size() * lanes;
      for (Index k = 0; k < total; ++k) {
        reach[reach_start[supernode] + k] = list[k];
        mark.at(list[k]) = k;
      }
      for (Index panel = panels.first; panel < panels.last; ++panel)
        list_columns(panel, count + (panel - panels.first) * lanes, mark, spare.of(worker));
      mark.clear<Alone>(total, [&](Index k) { return list[k]; });
    } else {
      mark.clear<Alone>(count, [&](Index k) { return list[k]; });
      reach_start[supernode] = count + panels.size() * lanes;
      for (Index panel = panels.first; panel < panels.last; ++panel) {
        column_start[panel] =
            (groups_of(lanes, neighbours.start[panel + 1] - neighbours.start[panel]) + 1) * lanes;
      }
    }
  }

  /// Lists the columns before the supernode, padded to whole packs.
  KOKKOS_INLINE_FUNCTION Index gather(Range panels, SlotMap<Index> mark, Index* list) const {
    Index count = 0;
    const auto meet = [&](Index ordinal) {
      const Index foreign = ordinal < panels.first * lanes ? 1 : 0;
      list[count] = ordinal;
      count += foreign & (1 - mark[ordinal]);
      mark.at(ordinal) = foreign;
    };
    for (Offset k = neighbours.start[panels.first]; k < neighbours.start[panels.last]; ++k)
      meet(neighbours.item[k]);
    for (Index ordinal = 0; count % lanes != 0; ++ordinal) meet(ordinal);
    return count;
  }

  /// Sorts by way of a set of bits, one for each place before the panel's own.
  KOKKOS_INLINE_FUNCTION void list_columns(Index panel, Index own, SlotMap<Index> place,
                                           Index* words) const {
    constexpr Index bits = 16;
    for (Index w = 0; w < groups_of(bits, own); ++w) words[w] = 0;
    for (Offset k = neighbours.start[panel]; k < neighbours.start[panel + 1]; ++k) {
      const Index at = place[neighbours.item[k]];
      words[at / bits] |= 1 << at % bits;
    }
    Offset count = neighbours.start[panel + 1] - neighbours.start[panel];
    for (Index at = 0; count % lanes != 0; ++at) {
      count += 1 - (words[at / bits] >> at % bits & 1);
      words[at / bits] |= 1 << at % bits;
    }
    Index* next = columns.data() + column_start[panel];
    for (Index w = 0; w < groups_of(bits, own); ++w) {
      for (auto word = static_cast<LaneMask>(words[w]); word != 0; word &= word - 1)
        *next++ = w * bits + lowest_lane(word);
    }
    for (Index lane = 0; lane < lanes; ++lane) *next++ = own + lane;
  }
};

/// No supernode reaches more ordinals than this.
Offset bound_on_reach(const std::vector<Range>& supernodes, const Lists<Index>& neighbours) {
  const auto start = to_host(neighbours.start);
  Offset most = 0;
  for (const Range& panels : supernodes)
    most = std::max(most, start[panels.last] - start[panels.first] + (panels.size() + 1) * lanes);
  return most;
}

void list_reach(const ExecutionSpace& space, const Lists<Index>& neighbours, Offset most,
                PanelPattern& pattern) {
  const Range supernodes = pattern.all_supernodes();
  pattern.reach.start = allocate<Offset>("reach starts", supernodes.size() + 1);
  pattern.columns.start = allocate<Offset>("panel starts", pattern.panel_count() + 1);
  Workspace work;
  const auto marks = work.add_map<Index>("marks", pattern.padded_size(), most);
  const auto lists = work.add<Index>("reach", std::min<Offset>(most, pattern.padded_size()) + 1);
  const auto list = [&](auto filling, const Scratch<Index>& spare) {
    parallel_for(space, Loop{"fadeout::list_reach", supernodes}.with(work.size()),
                 ListReach<decltype(filling)::value>{
                     pattern.supernodes, neighbours, pattern.reach.start, pattern.reach.item,
                     pattern.columns.start, pattern.columns.item, marks, lists, spare});
  };
  list(std::false_type{}, {});
  pattern.reach.item = allocate<Index>("reach", counts_to_starts(space, pattern.reach.start));
  pattern.columns.item =
      allocate<Index>("panel columns", counts_to_starts(space, pattern.columns.start));
  pattern.longest_reach = longest_row(pattern.reach.start);
  pattern.longest_panel = longest_row(pattern.columns.start);
  list(std::true_type{}, work.add<Index>("sort scratch", pattern.longest_reach));
}

void list_partials(const std::vector<Range>& supernodes, PanelPattern& pattern) {
  const auto start = to_host(pattern.reach.start);
  const auto reach = to_host(pattern.reach.item);
  const auto count = static_cast<Index>(supernodes.size());
  const auto foreign_end = [&](Index s) { return start[s + 1] - supernodes[s].size() * lanes; };
  const auto partial_start =
      filled(HostExecutionSpace{}, "partial starts", pattern.padded_size() + 1, Offset{0});
  for (Index s = 0; s < count; ++s) {
    for (Offset k = start[s]; k < foreign_end(s); ++k) ++partial_start[reach[k]];
  }
  std::partial_sum(partial_start.data(), partial_start.data() + length(partial_start),
                   partial_start.data());
  const auto places = allocate_host<Offset>("partials", partial_start[pattern.padded_size()]);
  for (Index s = count - 1; s >= 0; --s) {
    for (Offset k = start[s]; k < foreign_end(s); ++k) places[--partial_start[reach[k]]] = k;
  }
  pattern.partials = {to_device(partial_start), to_device(places)};
}

bool has_whole_panels(const PanelPattern& pattern) {
  return all_lists(pattern.columns, [](Index /*panel*/, const Index* first, const Index* last) {
    return last > first && (last - first) % lanes == 0 &&
           std::adjacent_find(first, last, std::greater_equal<>()) == last;
  });
}

/// Gives each supernode the stage after the latest of those that it reaches. A section's own
/// panels, its superstep and its ghosts follow each other.
void list_stages(const PanelOrder& order, PanelPattern& pattern) {
  const auto start = to_host(pattern.reach.start);
  const auto reach = to_host(pattern.reach.item);
  const std::vector<Range>& supernodes = order.supernodes;
  std::vector<Index> stage_of_panel(pattern.panel_count());
  const auto stage_of = [&](Index s) { return stage_of_panel[supernodes[s].first]; };
  std::vector<Index> staged;
  const auto add_stages = [&](Index panel_end) {
    const auto first = static_cast<Index>(staged.size());
    for (Index s = first;
         s < static_cast<Index>(supernodes.size()) && supernodes[s].last <= panel_end; ++s) {
      auto stage = static_cast<Index>(pattern.stages.size());
      for (Offset k = start[s]; k < start[s + 1] - supernodes[s].size() * lanes; ++k)
        stage = std::max(stage, stage_of_panel[reach[k] / lanes] + 1);
      std::fill_n(stage_of_panel.begin() + supernodes[s].first, supernodes[s].size(), stage);
      staged.push_back(s);
    }
    std::stable_sort(staged.begin() + first, staged.end(),
                     [&](Index a, Index b) { return stage_of(a) < stage_of(b); });
    for (Index k = first; k < static_cast<Index>(staged.size()); ++k) {
      if (k == first || stage_of(staged[k]) != stage_of(staged[k - 1]))
        pattern.stages.push_back({{k, k}});
      ++pattern.stages.back().supernodes.last;
    }
  };
  for (std::size_t superstep = 0; superstep < order.sections.size(); ++superstep) {
    add_stages(order.sections[superstep].own.last);
    pattern.stages.push_back({{}, static_cast<Index>(superstep)});
    add_stages(order.sections[superstep].foreign.last);
  }
  add_stages(pattern.panel_count());
  pattern.staged = to_device("staged supernodes", staged);
}

}  // namespace

void require_panels_fit(Index panels, double mean_columns, double most_columns) {
  const double stored =
      (mean_columns + lanes) * panels * (lanes * sizeof(double) + 2 * sizeof(Index));
  const double dense = 0.5 * most_columns * most_columns * sizeof(double) * num_threads();
  require_memory("the inverse factor", stored + dense,
                 "lower rho or the number of neighbors, or use fewer points or dimensions");
}

PanelPattern panel_pattern(const ExecutionSpace& space, const PanelOrder& order,
                           const Lists<Index>& neighbours) {
  const Layout& layout = order.geometry.layout;
  PanelPattern pattern;
  pattern.size = layout.size;
  const auto slot_of_ordinal = to_host(layout.slot_of_ordinal);
  pattern.point_of_ordinal = allocate_host<Index>("order", layout.slot_count());
  parallel_for_each(
      HostExecutionSpace{}, "fadeout::layout", layout.slot_count(), [&](Offset ordinal) {
        pattern.point_of_ordinal[ordinal] = layout.point_of_slot[slot_of_ordinal[ordinal]];
      });
  pattern.supernodes = to_device("supernodes", order.supernodes);
  list_reach(space, neighbours, bound_on_reach(order.supernodes, neighbours), pattern);
  list_partials(order.supernodes, pattern);
  list_stages(order, pattern);
  FADEOUT_ASSERT(has_whole_panels(pattern));
  pattern.entries = own_entries(pattern);
  return pattern;
}

Offset own_entries(const PanelPattern& pattern) {
  const auto start = to_host(pattern.columns.start);
  Offset entries = 0;
  for (Index row = 0; row < pattern.size; ++row) {
    if (pattern.exchange->is_own(row))
      entries += start[row / lanes + 1] - start[row / lanes] - (lanes - 1 - row % lanes);
  }
  return entries;
}

}  // namespace fadeout::detail
