#pragma once

// The parallel loop. A functor holds unmanaged Views, and is called for each item by one worker.
//
// Invariant: a functor writes only what its item owns, or its worker's scratch memory.
// There are no atomics: lists are counted, scanned and filled. So results are the same bits at any
// thread count, and the loop is safe under a Kokkos that was built without threads.

#include <fadeout/core/detail/arrays.hpp>
#include <fadeout/core/detail/device/league.hpp>
#include <fadeout/core/detail/indices.hpp>
#include <fadeout/core/detail/simd/pack.hpp>
#include <fadeout/core/detail/supervisor.hpp>
#include <fadeout/core/runtime.hpp>
#include <fadeout/core/types.hpp>

#include <algorithm>
#include <functional>
#include <type_traits>

namespace fadeout::detail {

/// In bytes. Some processors fetch lines in pairs, so what two threads write lies two lines apart.
inline constexpr std::size_t cache_line = 64;
inline constexpr std::size_t false_sharing_bytes = 2 * cache_line;

/// A loop's name and the items that it covers.
struct Loop {
  const char* label;
  Range items;
  /// Serial loops run on the calling thread. They call back into code that is not thread-safe, or
  /// are too short to repay waking the others.
  bool serial = false;
  /// On the execution space, what its workers need.
  ScratchSize scratch = {};
  /// How many workers of a device may share an item. Its functor then asks Worker::share.
  Index most_parts = 1;

  Loop with(ScratchSize size) const { return {label, items, serial, size, most_parts}; }
  Loop in_parts(Index most) const { return {label, items, serial, scratch, most}; }
};

template <class Space>
inline constexpr bool is_host_space =
    loops_run_on_host || std::is_same_v<Space, HostExecutionSpace>;

/// The host's workers are numbered below this, and each runs one item at a time.
inline int worker_count(HostExecutionSpace /*space*/) { return num_threads(); }

/// Hands the items to the host's threads, and passes on the first exception that a body throws.
void run_on_host_threads(const Loop& loop, const std::function<void(Index, int)>& body);

/// Runs functor(item, worker) for every item, and returns when all are done. The worker is the
/// number of a thread. An item should be worth a microsecond or more.
template <class Functor>
void parallel_for(HostExecutionSpace /*space*/, const Loop& loop, const Functor& functor) {
  run_on_host_threads(loop, std::cref(functor));
}

/// The same with a Worker. On a device the loop is only queued, and a worker is one thread.
template <class Functor>
void parallel_for(ExecutionSpace /*space*/, const Loop& loop, const Functor& functor) {
  if constexpr (loops_run_on_host) {
    run_on_host_threads(loop, [&](Index item, int thread) { functor(item, Worker{thread}); });
  } else {
    launch_league<OneThread>(loop.label, loop.items, loop.most_parts, loop.scratch, functor);
  }
}

/// Runs functor(i) for 0 <= i < count, where one call is only a few operations.
template <class Space, class Functor>
void parallel_for_each(Space /*space*/, const char* label, Offset count, const Functor& functor) {
  if constexpr (is_host_space<Space>) {
    // Enough calls to repay handing out an item.
    constexpr Index chunk = 8192;
    const auto run_chunk = [&](Index item, int /*worker*/) {
      const Offset last = std::min(count, (item + Offset{1}) * chunk);
      for (Offset i = Offset{item} * chunk; i < last; ++i) functor(i);
    };
    parallel_for(HostExecutionSpace{}, {label, {0, static_cast<Index>(groups_of(chunk, count))}},
                 run_chunk);
  } else if (count > 0) {
    allow_interruption();
    using Policy = Kokkos::RangePolicy<DeviceInstance, Kokkos::IndexType<Offset>>;
    Backend::launch(label, Policy(current_instance(), 0, count), functor);
  }
}

/// Fixed, so that sums over parts do not depend on the thread count. Fewer parts than the second
/// number do not repay waking the threads.
inline constexpr Index rows_in_part = 4096;
inline constexpr Index least_threaded_parts = 16;

/// Runs work(first, last) on the host, for parts of rows that each take only a few operations.
template <class Work>
void for_each_part(const char* label, Index rows, const Work& work) {
  parallel_for(
      HostExecutionSpace{},
      {label, {0, groups_of(rows_in_part, rows)}, rows < least_threaded_parts * rows_in_part},
      [&](Index part, int /*worker*/) {
        const Index first = part * rows_in_part;
        work(first, first + std::min(rows_in_part, rows - first));
      });
}

template <class T>
struct Fill {
  T* values;
  T value;

  KOKKOS_INLINE_FUNCTION void operator()(Offset i) const { values[i] = value; }
};

/// An array that holds `value` throughout.
template <class T>
HostArray<T> filled(HostExecutionSpace space, const std::string& label, Offset count, T value) {
  HostArray<T> array = allocate_host<T>(label, count);
  parallel_for_each(space, "fadeout::fill", count, Fill<T>{array.data(), value});
  return array;
}

template <class T>
Array<T> filled(ExecutionSpace space, const std::string& label, Offset count, T value) {
  Array<T> array = allocate<T>(label, count);
  parallel_for_each(space, "fadeout::fill", count, Fill<T>{array.data(), value});
  return array;
}

/// A work array of zeros.
Array<double> zeros(const std::string& label, Offset count);

/// Turns counts into starts: entry i becomes the sum of those before it. The last entry, whose
/// count is ignored, becomes the total, which is returned.
Offset counts_to_starts(const ExecutionSpace& space, const Span<Offset>& counts);

/// The largest difference of consecutive starts.
Index longest_row(const ConstSpan<Offset>& starts);

}  // namespace fadeout::detail
