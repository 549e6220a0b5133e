#pragma once

// What a functor on the execution space knows of whoever runs it.

#include <fadeout/core/detail/indices.hpp>
#include <fadeout/core/detail/simd/pack.hpp>
#include <fadeout/core/detail/slot_map.hpp>

#include <cstddef>

namespace fadeout::detail {

/// It runs one item at a time: a thread on the host, and a crew on a device.
struct Worker {
  /// On the host, the thread.
  int number = 0;
  /// On a device, its scratch memory. Its maps lie before this address, and its arrays after it.
  std::byte* scratch = nullptr;
  /// A device with room to spare gives an item to several workers, if its loop allows that.
  Index part = 0;
  Index parts = 1;

  /// Its part of an item's things, which are dealt out in runs of `unit`.
  KOKKOS_FORCEINLINE_FUNCTION Range share(Range all, Index unit = 1) const {
    if (loops_run_on_host) return all;
    const Index runs = groups_of(unit, all.size());
    const Index first = all.first + runs * part / parts * unit;
    const Index last = all.first + runs * (part + 1) / parts * unit;
    return {first, last < all.last ? last : all.last};
  }
};

/// An array that each worker has to itself. A Workspace makes it.
template <class T>
struct Scratch {
  /// On the host, that of the first thread, and the step to the next.
  T* first = nullptr;
  Offset stride = 0;
  /// On a device, in bytes.
  Offset offset = 0;

  KOKKOS_FORCEINLINE_FUNCTION T* of(const Worker& worker) const {
    if (loops_run_on_host) return first + worker.number * stride;
    return reinterpret_cast<T*>(worker.scratch + offset);
  }
};

/// The same for a SlotMap. It is empty at the start of an item, and must be left so.
template <class T>
struct ScratchMap {
  Scratch<typename SlotMap<T>::Cell> cells;
  unsigned bits = 0;

  KOKKOS_FORCEINLINE_FUNCTION SlotMap<T> of(const Worker& worker) const {
    return {cells.of(worker), bits};
  }
};

/// The bytes that each worker on a device needs.
struct ScratchSize {
  Offset maps = 0;
  Offset arrays = 0;

  KOKKOS_INLINE_FUNCTION Offset total() const { return maps + arrays; }
};

}  // namespace fadeout::detail
