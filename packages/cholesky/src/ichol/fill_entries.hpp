#pragma once

#include <fadeout/covariance/detail/entries.hpp>
#include <fadeout/triangle/detail/triangle.hpp>

#include <type_traits>

namespace fadeout::detail {

/// Writes the matrix's entries into a factor.
template <class Value>
struct EntryWriter {
  TriangleRef<Value> factor;
  ConstSpan<std::uint8_t> masks;
  Entries entries;
  /// Room for a panel, or for the entries of a supernode within its level.
  Scratch<double> exact;

  /// A built-in kernel fills each panel just before it is solved, while it is in cache. A user's
  /// code may throw, or need one thread, so it runs before the elimination.
  KOKKOS_FORCEINLINE_FUNCTION bool fills_panels_late() const { return entries.user == nullptr; }

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void write_panels(Range panels, Worker worker) const {
    for (Index panel = panels.first; panel < panels.last; ++panel) {
      Index rows[lanes];
      for (Index lane = 0; lane < lanes; ++lane) rows[lane] = panel * lanes + lane;
      const Offset first = factor.panel_columns.start[panel];
      const auto count = static_cast<Index>(factor.panel_columns.start[panel + 1] - first);
      const PanelRequest request{rows, factor.panel_columns.item.data() + first, count,
                                 masks.data() + first};
      Value* const stored = factor.panels.data() + first * lanes;
      if constexpr (std::is_same_v<Value, double>) {
        entries.panel<Pack>(request, stored);
      } else {
        write_single<Pack>(request, stored, exact.of(worker));
      }
    }
  }

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void write_single(const PanelRequest& request, float* stored,
                                           double* values) const {
    if (entries.has_single_panels()) return entries.single_panel<Pack>(request, stored);
    entries.panel<Pack>(request, values);
    for (Offset k = 0; k < Offset{request.count} * lanes; k += lanes)
      Pack::load(values + k).store(stored + k);
  }

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void write_rows(Range rows, Worker worker) const {
    const Offset* const start = factor.row_columns.start.data();
    double* const values = exact.of(worker);
    entries.rows<Pack>(rows, start, factor.row_columns.item.data(), values);
    Value* const stored = factor.rows.data() + start[rows.first];
    CrewOf<Pack>::spread(start[rows.last] - start[rows.first],
                         [&](Offset e) { stored[e] = static_cast<Value>(values[e]); });
  }
};

/// All but the panels that are filled late.
template <class Value>
struct FillEntries {
  EntryWriter<Value> writer;
  ConstSpan<double> diagonal;
  double shift;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index supernode, Worker worker) const {
    const Range panels = worker.share(writer.factor.supernodes[supernode].panels);
    const Range rows{panels.first * lanes, panels.last * lanes};
    CrewOf<Pack>::each(rows.size(), [&](Index k) {
      writer.factor.diagonal[rows.first + k] = diagonal[rows.first + k] * (1.0 + shift);
    });
    writer.template write_rows<Pack>(rows, worker);
    if (!writer.fills_panels_late()) writer.template write_panels<Pack>(panels, worker);
  }
};

}  // namespace fadeout::detail
