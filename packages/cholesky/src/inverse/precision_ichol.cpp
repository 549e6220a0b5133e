// Row j of the Schur complement is, for the columns k of its panel,
//
//   W(j, k) = added(j) [j = k] + sum over i >= j of U(i, j) U(i, k)
//                              - sum over i > j of M(i, j) M(i, k),
//
// and then M(j, k) = W(j, k) / sqrt(W(j, j)). A panel reads its sources, the later panels that have
// one of its rows as a column, and writes only itself.

#include <fadeout/cholesky/detail/inverse/inverse_factor.hpp>
#include <fadeout/core/detail/simd/parallel_simd.hpp>

#include <numeric>

#include "foreign_updates.hpp"

namespace fadeout::detail {
namespace {

struct Source {
  Index supernode;
  Index panel;
  /// Its first column among the target's rows.
  Index position;
};

Lists<Source> list_sources(const PanelPattern& pattern) {
  const auto supernodes = to_host(pattern.supernodes);
  const auto reach_start = to_host(pattern.reach.start);
  const auto reach = to_host(pattern.reach.item);
  const auto column_start = to_host(pattern.columns.start);
  const auto place = to_host(pattern.columns.item);
  const auto for_each_source = [&](const auto& visit) {
    for (Index s = 0; s < length(supernodes); ++s) {
      for (Index p = supernodes[s].first; p < supernodes[s].last; ++p) {
        Index previous = -1;
        for (Offset k = column_start[p]; k < column_start[p + 1] - lanes; ++k) {
          const Index target = reach[reach_start[s] + place[k]] / lanes;
          if (target != previous)
            visit(target, Source{s, p, static_cast<Index>(k - column_start[p])});
          previous = target;
        }
      }
    }
  };
  const auto start =
      filled(HostExecutionSpace{}, "source starts", pattern.panel_count() + 1, Offset{0});
  for_each_source([&](Index target, const Source& /*source*/) { ++start[target]; });
  std::partial_sum(start.data(), start.data() + length(start), start.data());
  const auto sources = allocate_host<Source>("sources", start[pattern.panel_count()]);
  for_each_source([&](Index target, const Source& source) { sources[--start[target]] = source; });
  return {to_device(start), to_device(sources)};
}

struct EliminatePanels {
  PanelTriangleRef<const double> inverse;
  PanelTriangleRef<double> factor;
  ListsRef<Source> sources;
  ConstSpan<Index> staged;
  ConstSpan<double> added;
  /// For each ordinal, one more than its position in the target, or zero.
  ScratchMap<Index> positions;
  /// Pairs of positions, in a source and in the target.
  Scratch<Index> matches;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index item, Worker worker) const {
    const Index supernode = staged[item];
    const Range panels = factor.supernodes[supernode];
    const SlotMap<Index> position = positions.of(worker);
    const Index* reach = factor.reach_of(supernode);
    for (Index p = panels.last - 1; p >= panels.first; --p) {
      const auto target = factor.panel(p);
      CrewOf<Pack>::once([&] {
        for (Index k = 0; k < target.count; ++k) position.at(reach[target.places[k]]) = k + 1;
      });
      add_source<Pack>({supernode, p, target.count - lanes}, p, worker);
      for (Offset k = sources.start[p]; k < sources.start[p + 1]; ++k)
        add_source<Pack>(sources.item[k], p, worker);
      position.clear<CrewOf<Pack>>(target.count, [&](Index k) { return reach[target.places[k]]; });
      finish<Pack>(p);
    }
  }

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void add_source(const Source& source, Index target, Worker worker) const {
    const auto panel = inverse.panel(source.panel);
    const Index* reach = inverse.reach_of(source.supernode);
    Index last = source.position;
    while (last < panel.count && reach[panel.places[last]] / lanes == target) ++last;
    Index* const match = matches.of(worker);
    const Index count = CrewOf<Pack>::by_one([&] {
      const SlotMap<Index> position = positions.of(worker);
      Index found = 0;
      for (Index k = 0; k < last; ++k) {
        match[2 * found] = k;
        match[2 * found + 1] = position[reach[panel.places[k]]] - 1;
        found += match[2 * found + 1] >= 0 ? 1 : 0;
      }
      return found;
    });
    double* const w = factor.panel(target).values;
    const auto add = [&](const double* values, double sign) {
      // Lane j of scale[i] is the source's entry in its row i and the target's row j.
      Pack scale[lanes];
      for (Pack& row : scale) row = Pack(0.0);
      for (Offset k = source.position; k < last; ++k)
        scale[reach[panel.places[k]] % lanes] = Pack::load(values + k * lanes) * Pack(sign);
      Pack::transpose(scale);
      for (Offset m = 0; m < count; ++m) {
        const double* column = values + Offset{match[2 * m]} * lanes;
        double* const out = w + Offset{match[2 * m + 1]} * lanes;
        Pack sum = Pack::load(out);
        for (Index i = 0; i < lanes; ++i) sum = sum.plus_product(scale[i], Pack(column[i]));
        sum.store(out);
      }
    };
    add(panel.values, 1.0);
    if (source.panel != target) add(factor.panel(source.panel).values, -1.0);
  }

  /// Eliminates the panel's rows among themselves, last to first.
  template <class Pack>
  KOKKOS_INLINE_FUNCTION void finish(Index p) const {
    const auto panel = factor.panel(p);
    const Offset own = panel.count - lanes;
    for (Index r = lanes - 1; r >= 0; --r) {
      double* const diagonal = panel.values + (own + r) * lanes;
      // The exact pivot is no less than that of U^T U plus what is added, so none need fail.
      const double bare = inverse.panel(p).values[(own + r) * lanes + r];
      const double root =
          std::sqrt((diagonal[r] > bare * bare ? diagonal[r] : bare * bare) + added[p * lanes + r]);
      factor.inverse_diagonal[p * lanes + r] = 1.0 / root;
      double below[lanes] = {};
      for (Index c = 0; c < r; ++c) below[c] = panel.values[(own + c) * lanes + r] / root;
      const Pack update = Pack(1.0).keep(lane_bit(r)) - Pack::load(below);
      for (Offset k = 0; k < own + r; ++k) {
        double* const column = panel.values + k * lanes;
        const Pack entry(column[r] * (1.0 / root));
        Pack::load(column).keep(~lane_bit(r)).plus_product(update, entry).store(column);
      }
      Pack::load(diagonal).keep(~(lane_bit(r) - 1)).store(diagonal);
      CrewOf<Pack>::once([&] { diagonal[r] = root; });
    }
  }
};

/// Whether staged supernodes are those of a section's ghosts.
bool holds_ghosts(const PanelPattern& pattern, Range staged) {
  if (pattern.exchange->foreign_slots().empty() || staged.size() == 0) return false;
  const Index first = pattern.supernodes[pattern.staged[staged.first]].first * lanes;
  for (Index row = first; row < first + lanes; ++row) {
    if (pattern.exchange->is_own(row)) return false;
  }
  return true;
}

}  // namespace

PanelTriangle<double> precision_ichol(const ExecutionSpace& space,
                                      const PanelTriangle<double>& inverse,
                                      const Array<double>& added) {
  const PanelPattern& pattern = *inverse.pattern;
  PanelTriangle<double> factor(inverse.pattern);
  const Lists<Source> sources = list_sources(pattern);
  Workspace work;
  const auto positions =
      work.add_map<Index>("column positions", pattern.padded_size(), pattern.longest_panel);
  const auto matches = work.add<Index>("matching columns", 2 * (pattern.longest_panel + Offset{1}));
  const EliminatePanels functor{inverse, factor,    sources, pattern.staged,
                                added,   positions, matches};
  parallel_for_each(space, "fadeout::fill", length(factor.values),
                    Fill<double>{factor.values.data(), 0.0});
  ForeignUpdates updates(inverse, factor);
  for (auto stage = pattern.stages.rbegin(); stage != pattern.stages.rend(); ++stage) {
    if (stage->superstep != no_superstep) updates.send_and_apply();
    if (holds_ghosts(pattern, stage->supernodes)) continue;
    parallel_for_lanes(space, Loop{"fadeout::precision_ichol", stage->supernodes}.with(work.size()),
                       functor);
    updates.add(stage->supernodes);
  }
  pattern.exchange->fill_foreign(factor.inverse_diagonal.data(), 1, 1.0);
  return factor;
}

}  // namespace fadeout::detail
