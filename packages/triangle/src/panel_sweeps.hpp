#pragma once

// Products and solves with a panel triangle. A supernode first gathers the part of the vector that
// it reaches, and afterwards hands each of those rows one partial sum, so its panels work in cache.

#include <fadeout/triangle/detail/panel_triangle.hpp>

#include "panel_functors.hpp"

namespace fadeout::detail {

/// What the functors below do within one supernode. A panel's rows of a block are Width packs.
template <class Pack, class Value, Index Width>
class SupernodeSweep {
 public:
  using Row = BlockRow<Pack, Width>;
  using Panel = typename PanelTriangleRef<const Value>::Panel;

  /// `known` has room for a block row, and `sums` for a pack, at each place of the reach.
  KOKKOS_INLINE_FUNCTION SupernodeSweep(const PanelTriangleRef<const Value>& triangle,
                                        Index supernode, double* known, double* sums)
      : panels(triangle.supernodes[supernode]),
        reach_(triangle.reach_of(supernode)),
        size_(triangle.reach_size(supernode)),
        foreign_(size_ - panels.size() * lanes),
        first_partial_(triangle.reach.start[supernode]),
        known_(known),
        sums_(sums) {}

  KOKKOS_INLINE_FUNCTION void gather(const double* x) const {
    constexpr Offset look_ahead = 16;
    RowCrew<Pack, Width>::spread(Offset{size_}, [&](Offset p) {
      if (Width > 1 && p + look_ahead < size_) prefetch(x + Offset{reach_[p + look_ahead]} * Width);
      Row::load(x + Offset{reach_[p]} * Width).store(known_ + p * Width);
    });
  }

  KOKKOS_FORCEINLINE_FUNCTION double* own_rows(const Panel& panel) const {
    return known_ + Offset{panel.places[panel.count - lanes]} * Width;
  }

  /// out = the first `count` columns, a multiple of eight, times the gathered vector.
  KOKKOS_FORCEINLINE_FUNCTION void multiply(const Panel& panel, Index count, double* out) const {
    constexpr Index parts = Width == 1 ? 4 : lanes;
    Pack sums[parts];
    for (Pack& sum : sums) sum = Pack(0.0);
    if constexpr (Width == 1) {
      for (Offset k = 0; k < count; k += parts) {
        fetch_columns_ahead(panel.values + k * lanes, 4);
        for (Index u = 0; u < parts; ++u) {
          sums[u] = sums[u].plus_product(Pack::load(panel.values + (k + u) * lanes),
                                         Pack(known_[panel.places[k + u]]));
        }
      }
      ((sums[0] + sums[1]) + (sums[2] + sums[3])).store(out);
    } else {
      for (Offset k = 0; k < count; ++k) {
        if (k % 4 == 0) fetch_columns_ahead(panel.values + k * lanes, 4);
        const Pack known = Pack::load(known_ + Offset{panel.places[k]} * Width);
        for (Index r = 0; r < lanes; ++r)
          sums[r] = sums[r].plus_product(known, Pack(panel.values[k * lanes + r]));
      }
      for (Index r = 0; r < lanes; ++r) sums[r].store(out + r * lanes);
    }
  }

  KOKKOS_INLINE_FUNCTION void clear_sums() const {
    for (Offset p = 0; p < size_; ++p) Pack(0.0).store(sums_ + p * lanes);
  }

  /// Adds the first `count` columns, transposed, times `rows` to the sums.
  KOKKOS_FORCEINLINE_FUNCTION void add_transpose(const Panel& panel, Index count,
                                                 const double* rows) const {
    Pack known[Width];
    for (Index r = 0; r < Width; ++r) known[r] = Pack::load(rows + r * lanes);
    for (Offset k = 0; k < count; ++k) {
      const Value* values = panel.values + k * lanes;
      double* const out = sums_ + Offset{panel.places[k]} * lanes;
      add_column_transpose<Width>(values, known, out);
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION Row sum_at(Offset place) const {
    if constexpr (Width == 1) {
      return Row(Pack::load(sums_ + place * lanes).sum());
    } else {
      return Row::load(sums_ + place * lanes);
    }
  }

  KOKKOS_INLINE_FUNCTION void write_partials(double* partials, bool with_own) const {
    for (Offset p = 0; p < (with_own ? size_ : foreign_); ++p)
      sum_at(p).store(partials + (first_partial_ + p) * Width);
  }

  const Range panels;

 private:
  const Index* reach_;
  Index size_;
  Index foreign_;
  Offset first_partial_;
  double* known_;
  double* sums_;
};

/// What all the functors hold.
template <class Value, Index Width>
struct PanelOperands {
  PanelTriangleRef<const Value> triangle;
  ListsRef<Offset> partial_places;
  ConstSpan<Index> staged;
  Scratch<double> known;
  Scratch<double> sums;
  double* partials;
  const double* x;
  double* y;

  template <class Pack>
  KOKKOS_FORCEINLINE_FUNCTION SupernodeSweep<Pack, Value, Width> open(Index supernode,
                                                                      Worker worker) const {
    return {triangle, supernode, known.of(worker), sums.of(worker)};
  }

  /// The partial sums that other supernodes have left for a row.
  template <class Row>
  KOKKOS_FORCEINLINE_FUNCTION Row collect(Offset row) const {
    Row sum(0.0);
    for (Offset k = partial_places.start[row]; k < partial_places.start[row + 1]; ++k)
      sum = sum + Row::load(partials + partial_places.item[k] * Width);
    return sum;
  }
};

enum class PanelProduct { plain, transposed, gram };

/// y = T x; or the partial sums of T^T x or T^T T x.
template <class Value, Index Width, PanelProduct Product>
struct MultiplyPanels {
  PanelOperands<Value, Width> with;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index supernode, Worker worker) const {
    const auto sweep = with.template open<Pack>(supernode, worker);
    if (Product != PanelProduct::transposed) sweep.gather(with.x);
    if (Product != PanelProduct::plain) sweep.clear_sums();
    for (Index p = sweep.panels.first; p < sweep.panels.last; ++p) {
      const auto panel = with.triangle.panel(p);
      const Offset at = Offset{p} * lanes * Width;
      if constexpr (Product == PanelProduct::plain) {
        sweep.multiply(panel, panel.count, with.y + at);
      } else if constexpr (Product == PanelProduct::transposed) {
        sweep.add_transpose(panel, panel.count, with.x + at);
      } else {
        double rows[lanes * Width];
        sweep.multiply(panel, panel.count, rows);
        sweep.add_transpose(panel, panel.count, rows);
      }
    }
    if (Product != PanelProduct::plain) sweep.write_partials(with.partials, true);
  }
};

template <class Value, Index Width>
struct AddPartials {
  PanelOperands<Value, Width> with;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index supernode, Worker /*worker*/) const {
    using Row = BlockRow<Pack, Width>;
    const Range panels = with.triangle.supernodes[supernode];
    const Offset to_partial = with.triangle.reach.start[supernode + 1] - panels.last * lanes;
    RowCrew<Pack, Width>::each(panels.size() * lanes, [&](Index k) {
      const Offset row = panels.first * lanes + k;
      (Row::load(with.partials + (row + to_partial) * Width) + with.template collect<Row>(row))
          .store(with.y + row * Width);
    });
  }
};

/// Forward substitution in y, through one staged supernode.
template <class Value, Index Width>
struct SubstitutePanels {
  PanelOperands<Value, Width> with;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index item, Worker worker) const {
    using Row = BlockRow<Pack, Width>;
    const auto sweep = with.template open<Pack>(with.staged[item], worker);
    sweep.gather(with.y);
    for (Index p = sweep.panels.first; p < sweep.panels.last; ++p) {
      const auto panel = with.triangle.panel(p);
      const Value* corner = panel.values + Offset{panel.count - lanes} * lanes;
      double known[lanes * Width];
      sweep.multiply(panel, panel.count - lanes, known);
      RowCrew<Pack, Width>::share(known);
      double* const own = sweep.own_rows(panel);
      RowCrew<Pack, Width>::once([&] {
        Row solved[lanes];
        for (Index r = 0; r < lanes; ++r) {
          Row rest =
              Row::load(own + r * Width).minus_product(Row(1.0), Row::load(known + r * Width));
          for (Index c = 0; c < r; ++c)
            rest = rest.minus_product(Row(corner[c * lanes + r]), solved[c]);
          solved[r] = rest * Row(with.triangle.inverse_diagonal[p * lanes + r]);
          solved[r].store(own + r * Width);
          solved[r].store(with.y + (Offset{p} * lanes + r) * Width);
        }
      });
    }
  }
};

/// Back substitution with the transpose in y, through one staged supernode.
template <class Value, Index Width>
struct SubstitutePanelsTranspose {
  PanelOperands<Value, Width> with;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index item, Worker worker) const {
    using Row = BlockRow<Pack, Width>;
    const auto sweep = with.template open<Pack>(with.staged[item], worker);
    sweep.clear_sums();
    for (Index p = sweep.panels.last - 1; p >= sweep.panels.first; --p) {
      const auto panel = with.triangle.panel(p);
      const Value* corner = panel.values + Offset{panel.count - lanes} * lanes;
      double* const own = with.y + Offset{p} * lanes * Width;
      Row solved[lanes];
      for (Index r = 0; r < lanes; ++r)
        solved[r] = sweep.sum_at(panel.places[panel.count - lanes + r]);
      RowCrew<Pack, Width>::once([&] {
        for (Index r = lanes - 1; r >= 0; --r) {
          const Row known = solved[r] + with.template collect<Row>(Offset{p} * lanes + r);
          Row rest = Row::load(own + r * Width).minus_product(Row(1.0), known);
          for (Index c = lanes - 1; c > r; --c)
            rest = rest.minus_product(Row(corner[r * lanes + c]), solved[c]);
          solved[r] = rest * Row(with.triangle.inverse_diagonal[p * lanes + r]);
          solved[r].store(own + r * Width);
        }
      });
      sweep.add_transpose(panel, panel.count - lanes, own);
    }
    sweep.write_partials(with.partials, false);
  }
};

}  // namespace fadeout::detail
