#pragma once

// A level takes three steps. Its panels solve for their columns in coarser levels, which are
// complete. Then the dot products over those columns are taken from the entries within the level.
// Last, that short remainder is eliminated row by row, in the true order, colour after colour.

#include <fadeout/cholesky/detail/pivot.hpp>

#include "fill_entries.hpp"
#include "row_block.hpp"

#include <cmath>

namespace fadeout::detail {

/// The panels whose rows fill one vector.
template <class Value>
inline constexpr Index vector_panels = sizeof(double) / sizeof(Value);

/// The first step: the columns in coarser levels.
template <class Value>
struct SolvePanels {
  TriangleRef<Value> factor;
  EntryWriter<Value> writer;
  ListsRef<Index> reach;
  BlockWorkspace<Value> work;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index supernode, Worker worker) const {
    // A wider block has more padding, but reads each source less often. That pays only if the
    // registers hold its sums for a whole source panel.
    constexpr Index width = (Pack::sums >= 2 * lanes ? 2 : 1) * vector_panels<Value>;
    RowBlock<Pack, Value, width> block(factor, work, worker);
    const Range all = worker.share(factor.supernodes[supernode].panels, width);
    for (Index first = all.first; first < all.last; first += width) {
      const Range panels{first, first + width < all.last ? first + width : all.last};
      if (writer.fills_panels_late()) writer.template write_panels<Pack>(panels, worker);
      block.list_in_order(panels, writer.masks.data(), reach.item.data() + reach.start[supernode],
                          reach.start[supernode + 1] - reach.start[supernode]);
      block.load(panels);
      for (Index level = 0, k = 0; k < block.size(); ++level) {
        const Index level_first = k;
        const Index end = factor.levels[level].slots().last;
        while (k < block.size() && block.slot(k) < end) ++k;
        block.subtract_products({level_first, k});
        for (Index j = level_first; j < k; ++j) finish_column(block, j);
      }
      for (Index p = 0; p < panels.size(); ++p) {
        double* const pivots = &factor.diagonal[(first + p) * lanes];
        (Pack::load(pivots) - block.store(panels, p)).store(pivots);
      }
      block.clear();
    }
  }

  /// Takes off the terms from the column's own level, divides, and masks the padding.
  template <class Block>
  KOKKOS_FORCEINLINE_FUNCTION void finish_column(const Block& block, Index k) const {
    using Vector = typename Block::Vector;
    const Index slot = block.slot(k);
    Value* const target = block.column(slot);
    Vector entries[Block::vectors];
    for (Index v = 0; v < Block::vectors; ++v)
      entries[v] = Vector::load(target + v * Vector::width);
    for (Offset e = factor.row_columns.start[slot]; e < factor.row_columns.start[slot + 1]; ++e) {
      const Value* const earlier = block.column(factor.row_columns.item[e]);
      const Vector other(factor.rows[e]);
      for (Index v = 0; v < Block::vectors; ++v)
        entries[v] = entries[v].minus_product(Vector::load(earlier + v * Vector::width), other);
    }
    const Vector inverse(static_cast<Value>(factor.inverse_diagonal[slot]));
    for (Index v = 0; v < Block::vectors; ++v) {
      (entries[v] * inverse)
          .keep(block.mask(k) >> static_cast<unsigned>(v * Vector::width))
          .store(target + v * Vector::width);
    }
  }
};

/// The second step: the Schur complement of the coarser levels, on the entries within this one.
template <class Value>
struct UpdateRows {
  TriangleRef<Value> factor;
  BlockWorkspace<Value> work;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index supernode, Worker worker) const {
    // Neighbouring panels share few of these columns.
    constexpr Index width = vector_panels<Value>;
    RowBlock<Pack, Value, width> block(factor, work, worker);
    const Range all = worker.share(factor.supernodes[supernode].panels, width);
    for (Index first = all.first; first < all.last; first += width)
      update(block, {first, first + width < all.last ? first + width : all.last});
  }

  template <class Block>
  KOKKOS_FORCEINLINE_FUNCTION void update(Block& block, Range panels) const {
    const Index rows = panels.size() * lanes;
    const Offset* const start = &factor.row_columns.start[panels.first * lanes];
    const Index* const column = factor.row_columns.item.data();
    if (start[0] == start[rows]) return;
    block.list(column + start[0], column + start[rows]);
    const Range within_level{0, block.size()};
    const ListsRef<Index>& coarser = factor.panel_columns;
    block.list(coarser.item.data() + coarser.start[panels.first],
               coarser.item.data() + coarser.start[panels.last]);
    block.load(panels);
    Block::Crew::spread(rows, [&](Index row) {
      for (Offset e = start[row]; e < start[row + 1]; ++e)
        block.column(column[e])[row] = factor.rows[e];
    });
    block.subtract_products(within_level);
    Block::Crew::spread(rows, [&](Index row) {
      for (Offset e = start[row]; e < start[row + 1]; ++e)
        factor.rows[e] = block.column(column[e])[row];
    });
    block.clear();
  }
};

/// The third step: what is left within the level, and the pivots. It computes in double precision.
template <class Value>
struct EliminateRows {
  TriangleRef<Value> factor;
  ConstSpan<double> matrix_diagonal;
  /// A zero, which stands for the columns that a row lacks, and then the row; and where each slot
  /// is in it.
  Scratch<Value> values;
  ScratchMap<unsigned> places;

  KOKKOS_INLINE_FUNCTION void operator()(Index task, Worker worker) const {
    values.of(worker)[0] = 0;
    for (Offset t = factor.tasks.start[task]; t < factor.tasks.start[task + 1]; ++t)
      eliminate(factor.tasks.item[t], values.of(worker), places.of(worker));
  }

  KOKKOS_INLINE_FUNCTION void eliminate(Index row, Value* own, SlotMap<unsigned> place) const {
    const Offset* start = factor.row_columns.start.data();
    const Index* column = factor.row_columns.item.data();
    Value* const value = factor.rows.data();
    const Offset first = start[row];
    const Offset last = start[row + 1];
    double pivot = factor.diagonal[row];
    for (Offset e = first; e < last; ++e) {
      const Index j = column[e];
      double entry = value[e];
      for (Offset f = start[j]; f < start[j + 1]; ++f)
        entry -= double{own[place[column[f]]]} * value[f];
      place.at(j) = static_cast<unsigned>(e - first) + 1;
      own[place[j]] = value[e] = static_cast<Value>(entry * factor.inverse_diagonal[j]);
      pivot -= double{value[e]} * value[e];
    }
    place.clear<Alone>(static_cast<Index>(last - first),
                       [&](Index k) { return column[first + k]; });
    const bool sound = is_sound_pivot<Value>(pivot, matrix_diagonal[row]);
    factor.diagonal[row] = sound ? std::sqrt(pivot) : 0.0;
    factor.inverse_diagonal[row] = sound ? 1.0 / factor.diagonal[row] : 0.0;
  }
};

}  // namespace fadeout::detail
