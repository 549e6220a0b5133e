// The eight rows of a panel walk the search tree together, each with a radius in its own lane.

#include <fadeout/core/detail/progress.hpp>
#include <fadeout/core/detail/simd/parallel_simd.hpp>
#include <fadeout/geometry/detail/pattern/panel_pattern.hpp>

#include <algorithm>
#include <limits>

#include "nearest_selection.hpp"

namespace fadeout::detail {
namespace {

/// Added to a squared radius, so that a radius of zero still finds a repeated point's twins.
constexpr double least_squared_radius = 0x1p-1000;
/// A panel first tries this many times the squared radius of the one before. Where that holds too
/// few points it widens by the second factor, and then without bound.
constexpr double guess_growth = 2.0;
constexpr double retry_growth = 3.0;
/// Candidates are narrowed down once there are a few times too many, and this many more.
constexpr Offset spare_candidates = 64;
/// The panels from which the size of the pattern is estimated, and the room given beyond that.
constexpr Index sampled_panels = 48;
constexpr double room_over_estimate = 1.5;

/// Finds the points before a panel that lie within a radius of one of its rows.
struct EarlierPoints {
  TreeRef tree;
  Index node_count;
  ConstSpan<Index> slot_of_ordinal;
  /// Negated, for each slot and as the largest below each node.
  ConstSpan<double> ordinal;
  ConstSpan<double> node_ordinal;

  /// Writes a pack for each axis, and then the two corners of the rows' box.
  KOKKOS_INLINE_FUNCTION void load_rows(Index panel, double* rows) const {
    double* const low = rows + Offset{tree.dimension} * lanes;
    double* const high = low + tree.dimension;
    for (Index lane = 0; lane < lanes; ++lane) {
      const Index row = panel * lanes + lane;
      const Index slot = slot_of_ordinal[row < tree.size ? row : tree.size - 1];
      for (Index a = 0; a < tree.dimension; ++a) {
        const double x = tree.pack(slot / lanes)[a * lanes + slot % lanes];
        rows[a * lanes + lane] = x;
        low[a] = lane == 0 || x < low[a] ? x : low[a];
        high[a] = lane == 0 || x > high[a] ? x : high[a];
      }
    }
  }

  /// From each row to a point whose coordinates lie a pack apart.
  template <class Pack>
  KOKKOS_FORCEINLINE_FUNCTION Pack distances(const double* rows, const double* point) const {
    Pack sum(0.0);
    for (Offset a = 0; a < tree.dimension; ++a) {
      const Pack step = Pack::load(rows + a * lanes) - Pack(point[a * lanes]);
      sum = sum.plus_product(step, step);
    }
    return sum;
  }

  template <class Pack>
  KOKKOS_FORCEINLINE_FUNCTION Pack gaps(const double* rows, Index node) const {
    Pack sum(0.0);
    for (Offset a = 0; a < tree.dimension; ++a) {
      const Pack x = Pack::load(rows + a * lanes);
      const Pack step =
          (Pack(tree.lower(node)[a]) - x).max(x - Pack(tree.upper(node)[a])).max(Pack(0.0));
      sum = sum.plus_product(step, step);
    }
    return sum;
  }

  /// Calls found(ordinal, distances, inside) for those points and some others. `after_leaf` may
  /// lower the radii.
  template <class Pack, class Found, class AfterLeaf>
  KOKKOS_INLINE_FUNCTION void visit(Index panel, const double* rows, const double* radius,
                                    const Found& found, const AfterLeaf& after_leaf) const {
    const double first_row = -static_cast<double>(panel * lanes);
    const double* const low = rows + Offset{tree.dimension} * lanes;
    for (Index node = 0; node < node_count;) {
      const Pack reach = Pack::load(radius);
      if (node_ordinal[node] <= first_row || gaps<Pack>(rows, node).below(reach) == 0) {
        node = tree.nodes[node].skip;
        continue;
      }
      if (tree.is_leaf(node)) {
        double widest = 0.0;
        for (Index lane = 0; lane < lanes; ++lane)
          widest = radius[lane] > widest ? radius[lane] : widest;
        for (Index pack = tree.nodes[node].packs.first; pack < tree.nodes[node].packs.last;
             ++pack) {
          const double* ordinals = &ordinal[Offset{pack} * lanes];
          LaneMask near = tree.gaps<Pack>(pack, low, low + tree.dimension).below(Pack(widest)) &
                          Pack(first_row).below(Pack::load(ordinals));
          for (; near != 0; near &= near - 1) {
            const Pack squares = distances<Pack>(rows, tree.pack(pack) + lowest_lane(near));
            found(static_cast<Index>(-ordinals[lowest_lane(near)]), squares,
                  squares.below(reach) != 0);
          }
        }
        after_leaf();
      }
      ++node;
    }
  }
};

/// Each item is a run of panels. Their lists go one after another into the item's part of `lists`,
/// as far as it has room; the counts are right in any case.
struct SearchPanels {
  EarlierPoints search;
  Neighbourhood wanted;
  ConstSpan<double> length_scale;
  ConstSpan<Range> runs;
  Span<Offset> counts;
  Span<Index> lists;
  Offset room;
  Scratch<double> rows;
  Scratch<Index> candidates;
  Scratch<double> candidate_distances;

  /// Candidates are narrowed down before a leaf could overflow this many.
  KOKKOS_INLINE_FUNCTION static Offset candidate_room(Index wanted) {
    return NearestSelection<PortablePack>::most_kept(wanted) + 2 * SearchTree::leaf_packs * lanes;
  }

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index item, Worker worker) const {
    list_run<Pack>(item, worker, lists.data() + item * room, room);
  }

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void list_run(Index item, Worker worker, Index* list,
                                       Offset capacity) const {
    Offset used = 0;
    const auto add = [&](Index ordinal, bool taken) {
      if (used < capacity && CrewOf<Pack>::holds(0)) list[used] = ordinal;
      used += taken ? 1 : 0;
    };
    double guess = NearestSelection<Pack>::unbounded;
    for (Index panel = runs[item].first; panel < runs[item].last; ++panel) {
      const Offset before = used;
      CrewOf<Pack>::once([&] { search.load_rows(panel, rows.of(worker)); });
      if (panel * lanes <= wanted.count) {
        for (Index ordinal = 0; ordinal < panel * lanes; ++ordinal) add(ordinal, true);
      } else if (wanted.count == 0) {
        find_within_radius<Pack>(panel, worker, add);
      } else {
        const Index count = find_nearest<Pack>(panel, worker, guess);
        const Index* ordinals = candidates.of(worker);
        for (Index k = 0; k < count; ++k) add(ordinals[k], ordinals[k] < panel * lanes);
      }
      counts[panel] = used - before;
    }
  }

  template <class Pack, class Add>
  KOKKOS_INLINE_FUNCTION void find_within_radius(Index panel, Worker worker, const Add& add) const {
    double radius[lanes];
    for (Index lane = 0; lane < lanes; ++lane) {
      radius[lane] =
          squared_radius(wanted.rho, length_scale[panel * lanes + lane]) + least_squared_radius;
    }
    search.visit<Pack>(
        panel, rows.of(worker), radius,
        [&](Index ordinal, const Pack& /*distances*/, bool inside) { add(ordinal, inside); },
        [] {});
  }

  /// Starts from a squared radius that suited the panel before, and leaves one for the next.
  template <class Pack>
  KOKKOS_INLINE_FUNCTION Index find_nearest(Index panel, Worker worker, double& guess) const {
    using Selection = NearestSelection<Pack>;
    Selection selection(candidates.of(worker), candidate_distances.of(worker), wanted.count);
    double radius[lanes];
    for (double& square : radius) square = guess;
    for (int attempt = 0;; ++attempt) {
      selection.clear();
      offer_own_rows(panel, rows.of(worker), selection);
      Offset crowded = 4 * Offset{wanted.count} + spare_candidates;
      search.visit<Pack>(
          panel, rows.of(worker), radius,
          [&](Index ordinal, const Pack& squares, bool inside) {
            selection.offer(ordinal, squares, inside);
          },
          [&] {
            const Offset size = selection.size();
            if (size <= crowded && size <= Selection::most_kept(wanted.count)) return;
            selection.narrow(radius);
            crowded = 2 * Offset{selection.size()} + spare_candidates;
          });
      const LaneMask enough = selection.narrow(radius);
      // Among fillers there may be too few points at any distance.
      if (enough == all_lanes || attempt == 2) break;
      for (Index lane = 0; lane < lanes; ++lane) {
        if ((enough & lane_bit(lane)) != 0) {
          // The search takes only points strictly inside.
          radius[lane] = radius[lane] * pruning_slack + least_squared_radius;
        } else {
          radius[lane] = attempt == 0 ? retry_growth * radius[lane] : Selection::unbounded;
        }
      }
    }
    guess = guess_growth * Pack::load(radius).sum() / lanes;
    guess = guess < Selection::unbounded ? guess : Selection::unbounded;
    return selection.size();
  }

  /// A panel's own earlier rows count among the neighbours, and cost nothing.
  template <class Pack>
  KOKKOS_INLINE_FUNCTION void offer_own_rows(Index panel, const double* own,
                                             NearestSelection<Pack>& selection) const {
    for (Index lane = 0; lane + 1 < lanes; ++lane) {
      const Pack not_later = Pack(HUGE_VAL).keep(2 * lane_bit(lane) - 1);
      selection.offer(panel * lanes + lane, search.distances<Pack>(own, own + lane) + not_later,
                      panel * lanes + lane + 1 < search.tree.size);
    }
  }
};

/// Moves each run's lists to their place, or searches again if they had too little room.
struct JoinLists {
  SearchPanels search;
  ConstSpan<Offset> start;
  Span<Index> joined;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index item, Worker worker) const {
    const Offset first = start[search.runs[item].first];
    const Offset count = start[search.runs[item].last] - first;
    if (count > search.room)
      return search.list_run<Pack>(item, worker, joined.data() + first, count);
    CrewOf<Pack>::each(count,
                       [&](Offset k) { joined[first + k] = search.lists[item * search.room + k]; });
  }
};

/// Refuses a hopeless pattern from evenly spaced panels, and returns their mean count.
double estimate_columns(const ExecutionSpace& space, SearchPanels functor, ScratchSize scratch,
                        Index panels) {
  const Index samples = std::min(panels, sampled_panels);
  std::vector<Range> runs;
  for (Offset k = 0; k < samples; ++k) {
    const auto panel = static_cast<Index>((2 * k + 1) * panels / (2 * samples));
    runs.push_back({panel, panel + 1});
  }
  const Array<Range> device_runs = to_device("sampled panels", runs);
  functor.runs = device_runs;
  parallel_for_lanes(space, Loop{"fadeout::sample_neighbours", {0, samples}}.with(scratch),
                     functor);
  const auto counts = to_host(functor.counts);
  double mean = 0.0;
  double most = 0.0;
  for (const Range& run : runs) {
    mean += static_cast<double>(counts[run.first]) / samples;
    most = std::max(most, static_cast<double>(counts[run.first]));
  }
  require_panels_fit(panels, mean, most);
  return mean;
}

std::vector<Range> own_supernodes(const PanelOrder& order) {
  std::vector<Range> own;
  auto section = order.sections.begin();
  for (const Range& panels : order.supernodes) {
    while (section != order.sections.end() && section->foreign.last <= panels.first) ++section;
    if (section == order.sections.end() || panels.first < section->own.last) own.push_back(panels);
  }
  return own;
}

}  // namespace

Lists<Index> search_neighbours(const ExecutionSpace& space, const PanelOrder& order,
                               Neighbourhood wanted) {
  const Layout& layout = order.geometry.layout;
  const SearchTree& tree = order.geometry.tree;
  wanted.count = std::min(wanted.count, layout.size);
  require_panels_fit(layout.panel_count(), 0.5 * wanted.count, wanted.count);
  const HostArray<double> host_ordinal = negated_ordinals(layout);
  const Array<double> ordinal = to_device(host_ordinal);
  const Array<double> node_ordinal = to_device(tree.node_maxima(host_ordinal));
  const Array<double> length_scale = to_device(order.length_scale);
  const Array<Range> runs = to_device("supernodes", own_supernodes(order));
  const Offset candidate_room = SearchPanels::candidate_room(wanted.count);
  Workspace work;
  const auto rows = work.add<double>("panel rows", tree.on_host().dimension * Offset{lanes + 2});
  const auto candidates = work.add<Index>("candidates", candidate_room);
  const auto distances = work.add<double>("candidate distances", candidate_room * lanes);
  Lists<Index> result{allocate<Offset>("neighbour starts", layout.panel_count() + 1), {}};
  SearchPanels functor{
      {tree.on_device(), tree.node_count(), layout.slot_of_ordinal, ordinal, node_ordinal},
      wanted,
      length_scale,
      runs,
      result.start,
      {},
      0,
      rows,
      candidates,
      distances};

  // One search fills room for a good deal more than the estimate, so few are done twice.
  const Range all{0, static_cast<Index>(length(runs))};
  Index longest_run = 0;
  for (const Range& run : order.supernodes) longest_run = std::max(longest_run, run.size());
  const double mean = estimate_columns(space, functor, work.size(), layout.panel_count());
  parallel_for_each(space, "fadeout::fill", length(result.start),
                    Fill<Offset>{result.start.data(), 0});
  functor.room = static_cast<Offset>(room_over_estimate * mean + lanes) * longest_run;
  const auto lists = allocate<Index>("neighbours", functor.room * all.size());
  functor.lists = lists;
  report_progress("pattern", 0.0);
  parallel_for_lanes(space, Loop{"fadeout::search_neighbours", all}.with(work.size()), functor);

  const Offset total = counts_to_starts(space, result.start);
  require_panels_fit(layout.panel_count(), static_cast<double>(total) / layout.panel_count(),
                     longest_row(result.start));
  result.item = allocate<Index>("neighbours", total);
  const auto recounts = allocate<Offset>("neighbour counts", layout.panel_count());
  functor.counts = recounts;
  parallel_for_lanes(space, Loop{"fadeout::join_neighbours", all}.with(work.size()),
                     JoinLists{functor, result.start, result.item});
  return result;
}

}  // namespace fadeout::detail
