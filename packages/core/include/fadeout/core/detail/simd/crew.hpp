#pragma once

// A crew is the threads that hold one pack. On a processor it is one thread. On a GPU it is the
// eight vector lanes of a Kokkos thread, which each hold one double, and all run the whole functor.
// One functor serves both, if it keeps to these rules:
//
// - All of a crew take the same branches, except inside `each`, `spread`, `once` and `by_one`,
// where
//   they use no pack.
// - A scalar is written to shared memory inside one of those. Elsewhere all may write it, if none
//   reads it or writes another before the next sync. The store of a pack syncs before and after.
// - A local array is each thread's own. A pack that is stored there leaves each thread only its own
//   lane, until `share`.

#include <fadeout/core/detail/simd/pack.hpp>

#include <type_traits>

namespace fadeout::detail {

/// It defines the interface of the other kinds of crew.
struct OneThread {
  static constexpr Index count = 1;

  KOKKOS_FORCEINLINE_FUNCTION static constexpr Index rank() { return 0; }
  /// Waits for the others, and makes their writes visible.
  KOKKOS_FORCEINLINE_FUNCTION static void sync() {}
  /// The value that the thread of a lane gives.
  template <class T>
  KOKKOS_FORCEINLINE_FUNCTION static T from(T value, Index /*lane*/) {
    return value;
  }
};

template <class Lanes>
struct BasicCrew {
  static constexpr Index size = Lanes::count;

  KOKKOS_FORCEINLINE_FUNCTION static Index rank() { return Lanes::rank(); }
  KOKKOS_FORCEINLINE_FUNCTION static void sync() { Lanes::sync(); }

  /// Whether value k of a run of packs is this thread's.
  KOKKOS_FORCEINLINE_FUNCTION static bool holds(Offset k) { return k % size == rank(); }

  /// Calls work(k) for this thread's values of 0 <= k < count.
  template <class Count, class Work>
  KOKKOS_FORCEINLINE_FUNCTION static void each(Count count, const Work& work) {
    for (Count k = rank(); k < count; k += size) work(k);
  }

  /// The same between two syncs.
  template <class Count, class Work>
  KOKKOS_FORCEINLINE_FUNCTION static void spread(Count count, const Work& work) {
    sync();
    each(count, work);
    sync();
  }

  /// One thread does the work, between two syncs.
  template <class Work>
  KOKKOS_FORCEINLINE_FUNCTION static void once(const Work& work) {
    sync();
    if (holds(0)) work();
    sync();
  }

  /// The same for work whose result all need.
  template <class Work>
  KOKKOS_FORCEINLINE_FUNCTION static auto by_one(const Work& work) {
    decltype(work()) result{};
    sync();
    if (holds(0)) result = work();
    sync();
    return Lanes::from(result, 0);
  }

  /// The sum over the crew, in the order of a pack's sum.
  template <class T>
  KOKKOS_FORCEINLINE_FUNCTION static T total(T value) {
    for (Index step = size / 2; step > 0; step /= 2) value += Lanes::from(value, rank() ^ step);
    return value;
  }

  /// Completes each thread's local array, in which a pack was stored.
  KOKKOS_FORCEINLINE_FUNCTION static void share([[maybe_unused]] double* local) {
    if constexpr (size > 1) {
      const double own = local[rank()];
      for (Index lane = 0; lane < size; ++lane) local[lane] = Lanes::from(own, lane);
    }
  }
};

using Alone = BasicCrew<OneThread>;

template <class Pack>
struct CrewKind {
  using Type = Alone;
};

template <class Pack>
using CrewOf = typename CrewKind<Pack>::Type;

/// A row of a block of Width vectors, and the crew that may split a loop over such rows. Eight
/// vectors already take a lane each.
template <class Pack, Index Width>
using BlockRow = std::conditional_t<Width == 1, SingleLane, Pack>;
template <class Pack, Index Width>
using RowCrew = std::conditional_t<Width == 1, CrewOf<Pack>, Alone>;

/// Lane j of packs[k] becomes row_of(j)[k]. A thread asks only for the rows of its own lanes.
template <class Pack, class RowOf>
KOKKOS_FORCEINLINE_FUNCTION void load_transposed(Pack* packs, const RowOf& row_of) {
  if constexpr (CrewOf<Pack>::size == 1) {
    for (Index j = 0; j < lanes; ++j) packs[j] = Pack::load(row_of(j));
    Pack::transpose(packs);
  } else {
    const double* const row = row_of(CrewOf<Pack>::rank());
    for (Index k = 0; k < lanes; ++k) packs[k] = Pack(row[k]);
  }
}

}  // namespace fadeout::detail
