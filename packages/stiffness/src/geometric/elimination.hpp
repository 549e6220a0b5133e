#pragma once

// The rows of the Schur complement W, as ichol.hpp defines it. What is dropped need not be tracked
// to be compensated. With S = M R, the defect of row j is
//
//   (A R)(j) - sum over sources i of M(i, j)^T S(i) - sum over k of W(j, k) R(k),
//
// so each row only reads from others, and writes its own.

#include <fadeout/stiffness/detail/geometric/source_lists.hpp>

#include "pivots.hpp"

namespace fadeout::detail {

/// Eliminates the rows of a supernode, last to first. One unknown a node gives too little work for
/// each visit to a source, so then the eight rows of a panel take a lane each and share the visit.
template <class Value, Index Block>
struct EliminateSupernodes {
  using Square = Small<Block, Block>;
  using ModeRows = typename Modes<Block>::Rows;
  static constexpr Index group = Block == 1 ? lanes : 1;
  /// A row of a block is padded to a vector of four.
  static constexpr Index stride = Block == 3 ? 4 : Block;
  /// The values that one column of W takes.
  static constexpr Index column_size = group * Block * stride;
  /// Updates outside the pattern land on these first columns and are never read. Were there only
  /// one, each update would wait for the last.
  static constexpr Index spare_columns = 16;

  RowFinisher<Value, Block> rows;
  ListsRef<EntryPlace> sources;
  const double* matrix_times_modes;
  /// The columns of W for the rows in hand, and for each slot where its column starts.
  Scratch<double> work;
  ScratchMap<Index> places;
  Scratch<Index> heads;
  Scratch<SourceLink> links;

  KOKKOS_FORCEINLINE_FUNCTION static Index spare_place(Offset slot) {
    return static_cast<Index>(static_cast<std::uint64_t>(slot) % spare_columns) * column_size;
  }

  struct WorkRow {
    double* w;
    SlotMap<Index> place;

    KOKKOS_FORCEINLINE_FUNCTION Square get(Index column) const {
      Square block;
      Square::each([&](Index a, Index b) { block.at[a][b] = w[place[column] + a * stride + b]; });
      return block;
    }
    KOKKOS_FORCEINLINE_FUNCTION void put(Index column, const Square& block) const {
      Square::each([&](Index a, Index b) { w[place[column] + a * stride + b] = block.at[a][b]; });
    }
  };

  /// A row of M, up to its last column in the group.
  struct Source {
    const Index* columns;
    const Value* entries;
    EntryPlace place;
  };

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index supernode, Worker worker) const {
    const Range panels = rows.factor.supernodes[supernode].panels;
    SourceLists<group> lists({panels.first * lanes, panels.last * lanes}, heads.of(worker),
                             links.of(worker));
    list_sources(supernode, lists);
    for (Index first = panels.last * lanes - group; first >= panels.first * lanes; first -= group) {
      lists.link();
      if (is_due(first, lists)) eliminate<Pack>(first, lists, work.of(worker), places.of(worker));
      for (Index row = first + group - 1; row >= first; --row)
        lists.add_own(row, rows.columns_of(row), rows.length_of(row));
    }
  }

  KOKKOS_INLINE_FUNCTION void list_sources(Index supernode, SourceLists<group>& lists) const {
    constexpr Offset look_ahead = 8;
    const Offset last = sources.start[supernode + 1];
    for (Offset k = sources.start[supernode]; k < last; ++k) {
      if (k + 2 * look_ahead < last) {
        prefetch(&rows.factor.row_columns.start[sources.item[k + 2 * look_ahead].row]);
        const EntryPlace soon = sources.item[k + look_ahead];
        prefetch(rows.columns_of(soon.row) + soon.position);
      }
      const Index row = sources.item[k].row;
      lists.add_run(sources.item[k], rows.columns_of(row), rows.length_of(row));
    }
  }

  /// A group is due as a whole, if one of its rows or sources is.
  KOKKOS_INLINE_FUNCTION bool is_due(Index first, const SourceLists<group>& lists) const {
    bool due = false;
    for (Index row = first; row < first + group; ++row) due = due || rows.states[row].due;
    if (!due)
      lists.for_each(first, [&](EntryPlace source) { due = due || rows.states[source.row].due; });
    for (Index row = first; row < first + group; ++row) rows.states[row].due = due;
    return due;
  }

  KOKKOS_FORCEINLINE_FUNCTION Source fetch(EntryPlace place) const {
    const Offset first = rows.factor.row_columns.start[place.row];
    const Source source{rows.columns_of(place.row), rows.factor.rows.data() + first * Block * Block,
                        place};
    prefetch(source.columns);
    prefetch(source.entries);
    prefetch(source.entries + place.position * Block * Block);
    prefetch(rows.factor_times_modes + Offset{place.row} * Block * mode_count(Block));
    return source;
  }

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void eliminate(Index first, const SourceLists<group>& lists, double* w,
                                        SlotMap<Index> place) const {
    const Index* const columns = rows.columns_of(first);
    const Offset entries =
        rows.factor.row_columns.start[first + group] - rows.factor.row_columns.start[first];
    Index used = spare_columns * column_size;
    const auto open = [&](Index column) {
      const Index fresh = place[column] < spare_columns * column_size ? 1 : 0;
      place.at(column) += fresh * (used - place[column]);
      used += fresh * column_size;
    };
    for (Index row = first; row < first + group; ++row) open(row);
    for (Offset k = 0; k < entries; ++k) open(columns[k]);
    for (Index k = 0; k < used; ++k) w[k] = 0.0;

    for (Index lane = 0; lane < group; ++lane) rows.start(first + lane, WorkRow{w + lane, place});
    Pack partials[Block];
    for (Pack& share : partials) share = Pack(0.0);
    const auto subtract = [&](const Source& source) {
      subtract_source(first, source, w, place, partials);
    };
    lists.for_each(
        first, [&](EntryPlace source) { return fetch(source); }, subtract);
    for (Index row = first + group - 1; row >= first; --row) {
      rows.finish(row, target_of(row, row - first, partials), WorkRow{w + (row - first), place});
      const Index last = rows.length_of(row) - 1;
      if (group > 1 && last >= 0 && rows.columns_of(row)[last] >= first)
        subtract(fetch({row, last}));
    }

    for (Index row = first; row < first + group; ++row) place.at(row) = spare_place(row);
    for (Offset k = 0; k < entries; ++k) place.at(columns[k]) = spare_place(columns[k]);
    place.release<Alone>();
  }

  /// `partials` are the sources' part of the defect: a lane for each row of a panel, or else a pack
  /// for each row of the block, with a lane for each mode.
  template <class Pack>
  KOKKOS_FORCEINLINE_FUNCTION ModeRows target_of(Index row, Index lane,
                                                 const Pack* partials) const {
    ModeRows target = ModeRows::load(matrix_times_modes, row);
    for (Index a = 0; a < Block; ++a) {
      double values[lanes];
      partials[a].store(values);
      for (Index m = 0; m < mode_count(Block); ++m) target.at[a][m] += values[lane + m];
    }
    return target;
  }

  /// The hot loop: W(j, k) -= M(i, j)^T M(i, k), for the group's rows j and the columns k up to
  /// them.
  template <class Pack>
  KOKKOS_FORCEINLINE_FUNCTION void subtract_source(Index first, const Source source, double* w,
                                                   SlotMap<Index> place, Pack* partials) const {
    const Offset last = source.place.position;
    const double* const product =
        rows.factor_times_modes + Offset{source.place.row} * Block * mode_count(Block);
    if constexpr (Block == 1) {
      Pack scale(0.0);
      for (Offset p = last; p >= 0 && source.columns[p] >= first; --p)
        scale = scale + Pack(source.entries[p]).keep(lane_bit(source.columns[p] - first));
      partials[0] = partials[0].minus_product(scale, Pack(*product));
      for (Offset p = 0; p <= last; ++p) {
        double* const column = w + place[source.columns[p]];
        Pack::load(column).minus_product(scale, Pack(source.entries[p])).store(column);
      }
    } else {
      const Square scale = Square::load(source.entries, last).transposed();
      for (Index a = 0; a < Block; ++a) {
        for (Index b = 0; b < Block; ++b) {
          partials[a] = partials[a].minus_product(Pack(scale.at[a][b]),
                                                  Pack::load(product + b * mode_count(Block)));
        }
      }
      for (Offset p = 0; p <= last; ++p) {
        subtract_block<typename Pack::Quad>(scale, source.entries + p * Block * Block,
                                            w + place[source.columns[p]]);
      }
    }
  }

  template <class Quad>
  KOKKOS_FORCEINLINE_FUNCTION static void subtract_block(const Square& scale, const Value* entry,
                                                         double* column) {
    if constexpr (Block == 3) {
      // The fourth lane reads past each row of the block, and lands in the padding.
      const Quad source[] = {Quad::load(entry), Quad::load(entry + 3), Quad::load(entry + 6)};
      for (Index a = 0; a < Block; ++a) {
        Quad sum = Quad::load(column + a * stride);
        for (Index b = 0; b < Block; ++b) sum.subtract(scale.at[a][b], source[b]);
        sum.store(column + a * stride);
      }
    } else {
      Square sum = Square::load(column, 0);
      sum.add(-1.0, scale * Square::load(entry, 0));
      sum.store(column, 0);
    }
  }
};

}  // namespace fadeout::detail
