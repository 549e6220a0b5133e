#pragma once

#include <fadeout/core/detail/assertions.hpp>
#include <fadeout/core/detail/device/backend.hpp>

#include <cstdint>

namespace fadeout::detail {

/// One worker's table from the slots that it has in hand to small numbers. A slot that was not set
/// gives zero. Any thread of a crew may look a slot up, but only one may set it.
///
/// On the host it has a cell for every slot. A device has too many workers for that, so there it is
/// a hash table with linear probing, which is at most half full.
template <class T>
class SlotMap {
 public:
  struct HashedCell {
    /// One more than the slot, so that zero means empty.
    Index key;
    T value;
  };
  using Cell = std::conditional_t<loops_run_on_host, T, HashedCell>;

  /// A hash table has 2^bits cells.
  KOKKOS_FORCEINLINE_FUNCTION SlotMap(Cell* cells, unsigned bits) : cells_(cells), bits_(bits) {}

  KOKKOS_FORCEINLINE_FUNCTION T operator[](Index slot) const {
    if constexpr (loops_run_on_host) {
      return cells_[slot];
    } else {
      return find(slot).value;
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION T& at(Index slot) const {
    if constexpr (loops_run_on_host) {
      return cells_[slot];
    } else {
      Cell& cell = find(slot);
      cell.key = slot + 1;
      return cell.value;
    }
  }

  /// Makes room for other slots. On the host the values stay as they are.
  template <class Crew>
  KOKKOS_FORCEINLINE_FUNCTION void release() const {
    if constexpr (!loops_run_on_host)
      Crew::spread(Offset{1} << bits_, [&](Offset k) { cells_[k] = Cell{}; });
  }

  /// Empties it, given the slots that are not zero.
  template <class Crew, class SlotOf>
  KOKKOS_FORCEINLINE_FUNCTION void clear(Index count, const SlotOf& slot_of) const {
    for (Index k = 0; loops_run_on_host && k < count; ++k) at(slot_of(k)) = 0;
    release<Crew>();
  }

 private:
  KOKKOS_FORCEINLINE_FUNCTION Cell& find(Index slot) const {
    // 2^32 over the golden ratio, which parts the slots of a run.
    constexpr std::uint32_t scatter = 2654435769U;
    const std::uint32_t last = ~0U >> (32 - bits_);
    const std::uint32_t first = static_cast<std::uint32_t>(slot) * scatter >> (32 - bits_);
    std::uint32_t at = first;
    while (cells_[at].key != 0 && cells_[at].key != slot + 1) {
      at = (at + 1) & last;
      FADEOUT_ASSERT(at != first);
    }
    return cells_[at];
  }

  Cell* cells_;
  unsigned bits_;
};

}  // namespace fadeout::detail
