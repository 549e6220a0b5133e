#pragma once

#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/triangle/detail/triangle.hpp>

#include <type_traits>

namespace fadeout::detail {

/// A mask has a bit for each row.
inline constexpr Index most_block_rows = 32;

template <class Value>
struct BlockWorkspace {
  /// A column of zeros for the widest block, and then the block's columns.
  Scratch<Value> values;
  /// For each slot, where its column starts. A column that the block lacks is the one of zeros, so
  /// the inner loop needs no test.
  ScratchMap<unsigned> place;
  /// For each of the block's columns, its slot and the rows that have it.
  Scratch<Index> slots;
  Scratch<unsigned> masks;
  /// For each panel, the rows that the block needs; and a list of the panels that have any.
  ScratchMap<LaneMask> wanted;
  Scratch<Index> sources;
};

/// One worker's dense copy of a few neighbouring panels, on the union of their columns. Neighbours
/// share most columns, so each entry that is read from another row then serves all their rows.
template <class Pack, class Value, Index Panels>
class RowBlock {
 public:
  using Vector = std::conditional_t<std::is_same_v<Value, float>, typename Pack::Singles, Pack>;
  using Crew = CrewOf<Pack>;
  static constexpr Index rows = Panels * lanes;
  static constexpr Index vectors = rows / Vector::width;

  KOKKOS_INLINE_FUNCTION RowBlock(const TriangleRef<Value>& factor,
                                  const BlockWorkspace<Value>& work, Worker worker)
      : start_(factor.panel_columns.start.data()),
        column_(factor.panel_columns.item.data()),
        panels_(factor.panels.data()),
        values_(work.values.of(worker)),
        place_(work.place.of(worker)),
        slots_(work.slots.of(worker)),
        masks_(work.masks.of(worker)),
        wanted_(work.wanted.of(worker)),
        sources_(work.sources.of(worker)) {
    Crew::spread(most_block_rows, [&](Index k) { values_[k] = 0; });
  }

  KOKKOS_FORCEINLINE_FUNCTION Index size() const { return size_; }
  KOKKOS_FORCEINLINE_FUNCTION Index slot(Index k) const { return slots_[k]; }
  KOKKOS_FORCEINLINE_FUNCTION unsigned mask(Index k) const { return masks_[k]; }
  KOKKOS_FORCEINLINE_FUNCTION Value* column(Index slot) const { return values_ + place_[slot]; }

  /// Lists the panels' columns in the order of their supernode's reach, with their masks.
  KOKKOS_INLINE_FUNCTION void list_in_order(Range panels, const std::uint8_t* panel_masks,
                                            const Index* reach, Offset reach_size) {
    size_ = Crew::by_one([&] {
      for (Index p = 0; p < panels.size(); ++p) {
        for (Offset k = start_[panels.first + p]; k < start_[panels.first + p + 1]; ++k)
          place_.at(column_[k]) |= unsigned{panel_masks[k]} << static_cast<unsigned>(p * lanes);
      }
      Offset size = 0;
      for (Offset k = 0; k < reach_size; ++k) {
        const Index slot = reach[k];
        const unsigned mask = place_[slot];
        slots_[size] = slot;
        masks_[size] = mask;
        size += mask != 0 ? 1 : 0;
      }
      return place_columns(static_cast<Index>(size));
    });
  }

  /// Lists more columns, in no order, unless they are there.
  KOKKOS_INLINE_FUNCTION void list(const Index* slot, const Index* last) {
    size_ = Crew::by_one([&] {
      Offset size = size_;
      for (; slot != last; ++slot) {
        slots_[size] = *slot;
        size += place_[*slot] == 0 ? 1 : 0;
        place_.at(*slot) = 1;
      }
      return place_columns(static_cast<Index>(size));
    });
  }

  /// Fills the listed columns from the panels, and with zeros where those lack them.
  KOKKOS_INLINE_FUNCTION void load(Range panels) const {
    for (Offset k = 0; k < Offset{size_} * rows; k += Vector::width)
      Vector(Value{0}).store(values_ + most_block_rows + k);
    for (Index p = 0; p < panels.size(); ++p) {
      const Offset last = start_[panels.first + p + 1];
      for (Offset k = start_[panels.first + p]; k < last; ++k)
        copy_lanes(panels_ + k * lanes, column(column_[k]) + p * lanes);
    }
    Crew::sync();
  }

  /// Writes the block's panel `p` back, and returns the sums of the squares of its rows.
  KOKKOS_FORCEINLINE_FUNCTION Pack store(Range panels, Index p) const {
    Pack squares(0.0);
    const Offset last = start_[panels.first + p + 1];
    for (Offset k = start_[panels.first + p]; k < last; ++k) {
      const Value* const from = column(column_[k]) + p * lanes;
      const Pack entries = Pack::load(from);
      squares = squares.plus_product(entries, entries);
      copy_lanes(from, panels_ + k * lanes);
    }
    return squares;
  }

  KOKKOS_INLINE_FUNCTION void clear() {
    place_.clear<Crew>(size_, [&](Index k) { return slots_[k]; });
    wanted_.release<Crew>();
    size_ = 0;
  }

  /// Takes from each of these listed columns the block's dot products with the panel columns of
  /// that slot's row. None of those may be among these.
  KOKKOS_FORCEINLINE_FUNCTION void subtract_products(Range listed) const {
    const Offset count = Crew::by_one([&] { return list_sources(listed); });
    for (Offset s = 0; s < count; ++s) {
      const Index source = sources_[s];
      if (s + 1 < count) fetch_start(sources_[s + 1]);
      for (LaneMask left = wanted_[source]; left != 0;) {
        const Index wanted = count_lanes(left);
        left = subtract_some<1>(source, left, groups_of(groups_of(most_sources, wanted), wanted));
      }
      Crew::once([&] { wanted_.at(source) = 0; });
    }
  }

 private:
  static constexpr Index most_sources = Pack::sums / vectors < lanes ? Pack::sums / vectors : lanes;

  /// The rows of a source are too short for the processor's own prefetching. Asking past the end is
  /// harmless.
  static constexpr Offset line = cache_line / sizeof(Value);
  static constexpr Offset lines_ahead = 8;

  KOKKOS_FORCEINLINE_FUNCTION void fetch_start(Index source) const {
    prefetch(column_ + start_[source]);
    for (Offset k = 0; k < lines_ahead / 2; ++k)
      prefetch(panels_ + start_[source] * lanes + k * line);
  }

  KOKKOS_FORCEINLINE_FUNCTION Offset list_sources(Range listed) const {
    Offset count = 0;
    for (Index k = listed.first; k < listed.last; ++k) {
      const auto slot = static_cast<unsigned>(slots_[k]);
      const auto panel = static_cast<Index>(slot / lanes);
      sources_[count] = panel;
      count += wanted_[panel] == 0 ? 1 : 0;
      wanted_.at(panel) |= 1U << slot % lanes;
    }
    return count;
  }

  KOKKOS_FORCEINLINE_FUNCTION Index place_columns(Index size) const {
    for (Index k = 0; k < size; ++k) place_.at(slots_[k]) = most_block_rows + k * rows;
    return size;
  }

  KOKKOS_FORCEINLINE_FUNCTION static void copy_lanes(const Value* from, Value* to) {
    Value held[lanes];
    Crew::each(lanes, [&](Index lane) { held[lane] = from[lane]; });
    Crew::each(lanes, [&](Index lane) { to[lane] = held[lane]; });
  }

  template <Index Sources>
  KOKKOS_FORCEINLINE_FUNCTION LaneMask subtract_some(Index source, LaneMask left,
                                                     Index count) const {
    if constexpr (Sources < most_sources) {
      if (count > Sources) return subtract_some<Sources + 1>(source, left, count);
    }
    return subtract<Sources>(source, left);
  }

  /// The hot loop of the factorization, for the first rows of a source panel that are left. Returns
  /// the others. Each sum starts as the matrix's entry, and shrinks as the coarse columns explain
  /// it, so that its later rounding is small.
  template <Index Sources>
  KOKKOS_FORCEINLINE_FUNCTION LaneMask subtract(Index source, LaneMask left) const {
    Offset lane[Sources];
    Vector sums[Sources][vectors];
    for (Index r = 0; r < Sources; ++r, left &= left - 1) {
      lane[r] = lowest_lane(left);
      const Value* const from = column(source * lanes + static_cast<Index>(lane[r]));
      for (Index v = 0; v < vectors; ++v) sums[r][v] = Vector::load(from + v * Vector::width);
    }
    const Index* const end = column_ + start_[source + 1];
    const Value* entry = panels_ + start_[source] * lanes;
    for (const Index* slot = column_ + start_[source]; slot != end; ++slot, entry += lanes) {
      const Value* const from = column(*slot);
      prefetch(entry + lines_ahead * line);
      Vector own[vectors];
      for (Index v = 0; v < vectors; ++v) own[v] = Vector::load(from + v * Vector::width);
      for (Index r = 0; r < Sources; ++r) {
        const Vector other(entry[Sources == lanes ? r : lane[r]]);
        for (Index v = 0; v < vectors; ++v) sums[r][v] = sums[r][v].minus_product(own[v], other);
      }
    }
    for (Index r = 0; r < Sources; ++r) {
      Value* const to = column(source * lanes + static_cast<Index>(lane[r]));
      for (Index v = 0; v < vectors; ++v) sums[r][v].store(to + v * Vector::width);
    }
    return left;
  }

  const Offset* start_;
  const Index* column_;
  Value* panels_;
  Value* values_;
  SlotMap<unsigned> place_;
  Index* slots_;
  unsigned* masks_;
  SlotMap<LaneMask> wanted_;
  Index* sources_;
  Index size_ = 0;
};

}  // namespace fadeout::detail
