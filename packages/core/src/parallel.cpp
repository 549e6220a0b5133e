#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/core/detail/quiet_arithmetic.hpp>
#include <fadeout/core/detail/threads/thread_count.hpp>
#include <fadeout/core/runtime.hpp>

#include "threads/thread_pool.hpp"

#include <omp.h>

#include <atomic>
#include <exception>

namespace fadeout::detail {
namespace {

/// Runs work(worker) at most once for each worker, on as many threads as there are to be had.
template <class Work>
void launch(const char* label, int workers, const Work& work) {
  if constexpr (kokkos_has_threads) {
    const HostExecutionSpace space;
    using Policy = Kokkos::RangePolicy<HostExecutionSpace>;
    Kokkos::parallel_for(label, Policy(space, 0, workers).set_chunk_size(1), work);
    space.fence();
  } else {
    share_with_helpers(workers, std::cref(work));
  }
}

}  // namespace

void run_on_host_threads(const Loop& loop, const std::function<void(Index, int)>& body) {
  const Range items = loop.items;
  FADEOUT_ASSERT(items.first <= items.last);
  const QuietArithmetic quiet;
  // Inside the application's own parallel region, the cores are taken.
  const bool is_serial = loop.serial || items.size() <= 1 || omp_in_parallel() != 0;
  const int threads = is_serial ? 1 : num_threads();
  const int workers = std::min(threads, items.size());
  if (workers <= 1) {
    for (Index item = items.first; item < items.last; ++item) body(item, 0);
    return;
  }

  // Neighbouring items share data, so a worker takes a run of them. Runs shrink towards the end of
  // the loop, which lets the workers finish together.
  constexpr int runs_a_worker = 4;
  std::atomic<Index> next{items.first};
  std::atomic<bool> failed{false};
  std::exception_ptr failure;
  launch(loop.label, workers, [&](int worker) {
    const QuietArithmetic quiet_worker;
    const OpenMpLimit alone(1, threads);
    try {
      Index first = next.load();
      while (first < items.last && !failed.load(std::memory_order_relaxed)) {
        const Index last = first + std::max(1, (items.last - first) / (runs_a_worker * workers));
        if (!next.compare_exchange_weak(first, last)) continue;
        for (Index item = first; item < last; ++item) body(item, worker);
        first = next.load();
      }
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  });
  if (failure) std::rethrow_exception(failure);
}

namespace {

struct CountsToStarts {
  using value_type = Offset;
  Span<Offset> counts;

  KOKKOS_INLINE_FUNCTION void operator()(Offset i, Offset& sum, bool is_final) const {
    const Offset count = i + 1 < length(counts) ? counts[i] : 0;
    if (is_final) counts[i] = sum;
    sum += count;
  }
};

}  // namespace

Offset counts_to_starts(const ExecutionSpace& space, const Span<Offset>& counts) {
  const CountsToStarts scan{counts};
  Offset total = 0;
  if constexpr (loops_run_on_host) {
    // Kokkos' Serial scan uses scratch that is shared by the whole process.
    for (Offset i = 0; i < length(counts); ++i) scan(i, total, true);
  } else {
    using Policy = Kokkos::RangePolicy<ExecutionSpace, Kokkos::IndexType<Offset>>;
    Kokkos::parallel_scan("fadeout::scan", Policy(space, 0, length(counts)), scan, total);
  }
  return total;
}

Index longest_row(const ConstSpan<Offset>& starts) {
  const auto start = to_host(starts);
  Offset longest = 0;
  for (Offset i = 1; i < length(start); ++i) longest = std::max(longest, start[i] - start[i - 1]);
  return static_cast<Index>(longest);
}

}  // namespace fadeout::detail
