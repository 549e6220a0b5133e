#pragma once

// Products with the panels of a triangle. A block holds Width values for each slot: one vector,
// whose rows share a pack, or eight vectors, which take a lane each.

#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/triangle/detail/triangle.hpp>

namespace fadeout::detail {

/// The processor's own prefetching stops at each page. Asking past the end is harmless.
template <class Value>
KOKKOS_FORCEINLINE_FUNCTION void fetch_columns_ahead(const Value* column, Offset count) {
  constexpr Offset line = cache_line / sizeof(Value);
  constexpr Offset lines_ahead = 32;
  for (Offset at = 0; at < count * lanes; at += line) prefetch(column + lines_ahead * line + at);
}

/// Adds a panel's column, transposed, times the panel's rows of a block to the pack at `out`. For
/// one vector the lanes of that pack are left for the caller to sum.
template <Index Width, class Pack, class Value>
KOKKOS_FORCEINLINE_FUNCTION void add_column_transpose(const Value* column, const Pack* rows,
                                                      double* out) {
  Pack total = Pack::load(out);
  if constexpr (Width == 1) {
    total = total.plus_product(Pack::load(column), rows[0]);
  } else {
    for (Index r = 0; r < lanes; ++r) total = total.plus_product(Pack(column[r]), rows[r]);
  }
  total.store(out);
}

/// y += sign * panels * x.
template <class Value, Index Width>
struct AddPanelProduct {
  TriangleRef<const Value> triangle;
  const double* x;
  double* y;
  double sign;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index supernode, Worker worker) const {
    const Range panels = worker.share(triangle.supernodes[supernode].panels);
    for (Index panel = panels.first; panel < panels.last; ++panel) {
      Pack sums[Width == 1 ? 4 : lanes];
      for (Pack& sum : sums) sum = Pack(0.0);
      accumulate(triangle.panel_columns.start[panel], triangle.panel_columns.start[panel + 1],
                 sums);
      for (Index r = 0; r < Width; ++r) {
        double* out = y + (Offset{panel} * Width + r) * lanes;
        Pack::load(out).plus_product(Pack(sign), sums[r]).store(out);
      }
    }
  }

  template <class Pack>
  KOKKOS_FORCEINLINE_FUNCTION void accumulate(Offset k, Offset last, Pack* sums) const {
    const Index* column = triangle.panel_columns.item.data();
    const Value* values = triangle.panels.data();
    if constexpr (Width == 1) {
      const auto add = [&](Index u) {
        sums[u] =
            sums[u].plus_product(Pack::load(values + (k + u) * lanes), Pack(x[column[k + u]]));
      };
      for (; k + 4 <= last; k += 4) {
        fetch_columns_ahead(values + k * lanes, 4);
        for (Index u = 0; u < 4; ++u) add(u);
      }
      for (; k < last; ++k) add(0);
      sums[0] = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    } else {
      for (; k < last; ++k) {
        fetch_columns_ahead(values + k * lanes, 1);
        const Pack known = Pack::load(x + Offset{column[k]} * Width);
        for (Index r = 0; r < lanes; ++r) {
          sums[r] = sums[r].plus_product(known, Pack(values[k * lanes + r]));
        }
      }
    }
  }
};

/// Each supernode's part of panels^T * x, one block row for each column in its reach.
template <class Value, Index Width>
struct PanelTransposePartials {
  TriangleRef<const Value> triangle;
  ListsRef<Index> reach;
  const double* x;
  double* partials;
  /// For each slot in the reach, its place there; and a pack of running sums for each place.
  ScratchMap<Index> places;
  Scratch<double> sums;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index supernode, Worker worker) const {
    const SlotMap<Index> place = places.of(worker);
    double* const sum = sums.of(worker);
    const Offset first = reach.start[supernode];
    const auto count = static_cast<Index>(reach.start[supernode + 1] - first);
    CrewOf<Pack>::once([&] {
      for (Index p = 0; p < count; ++p) place.at(reach.item[first + p]) = p;
    });
    for (Offset p = 0; p < count; ++p) Pack(0.0).store(sum + p * lanes);
    const Range panels = triangle.supernodes[supernode].panels;
    for (Index panel = panels.first; panel < panels.last; ++panel) add<Pack>(panel, place, sum);
    place.release<CrewOf<Pack>>();
    for (Offset p = 0; p < count; ++p) {
      if constexpr (Width == 1) {
        partials[first + p] = Pack::load(sum + p * lanes).sum();
      } else {
        Pack::load(sum + p * lanes).store(partials + (first + p) * Width);
      }
    }
  }

  template <class Pack>
  KOKKOS_FORCEINLINE_FUNCTION void add(Index panel, SlotMap<Index> place, double* sum) const {
    const ListsRef<Index>& columns = triangle.panel_columns;
    Pack known[Width];
    for (Index r = 0; r < Width; ++r)
      known[r] = Pack::load(x + (Offset{panel} * Width + r) * lanes);
    for (Offset k = columns.start[panel]; k < columns.start[panel + 1]; ++k) {
      const Value* values = triangle.panels.data() + k * lanes;
      fetch_columns_ahead(values, 1);
      double* out = sum + Offset{place[columns.item[k]]} * lanes;
      add_column_transpose<Width>(values, known, out);
    }
  }
};

/// y += sign * the sum of each slot's partial sums.
template <Index Width>
struct CollectPartials {
  ConstSpan<Layout::Supernode> supernodes;
  ListsRef<Offset> places;
  const double* partials;
  double* y;
  double sign;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index supernode, Worker worker) const {
    using Row = BlockRow<Pack, Width>;
    const Range panels = worker.share(supernodes[supernode].panels);
    RowCrew<Pack, Width>::each(panels.size() * lanes, [&](Index row) {
      const Offset slot = panels.first * lanes + row;
      Row sum(0.0);
      for (Offset k = places.start[slot]; k < places.start[slot + 1]; ++k) {
        sum = sum + Row::load(partials + places.item[k] * Width);
      }
      Row::load(y + slot * Width).plus_product(Row(sign), sum).store(y + slot * Width);
    });
  }
};

}  // namespace fadeout::detail
