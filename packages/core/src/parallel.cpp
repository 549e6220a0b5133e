#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/core/detail/quiet_arithmetic.hpp>
#include <fadeout/core/detail/supervisor.hpp>
#include <fadeout/core/detail/threads/thread_count.hpp>
#include <fadeout/core/runtime.hpp>

#include "threads/thread_pool.hpp"

#include <omp.h>

#include <atomic>
#include <cstdint>
#include <exception>
#include <utility>

namespace fadeout::detail {
namespace {

thread_local bool is_inside_loop = false;

/// Marks the thread as running a loop's items.
class InsideLoop {
 public:
  InsideLoop() : was_inside_(std::exchange(is_inside_loop, true)) {}
  ~InsideLoop() { is_inside_loop = was_inside_; }
  InsideLoop(const InsideLoop&) = delete;
  InsideLoop& operator=(const InsideLoop&) = delete;

 private:
  bool was_inside_;
};

/// Shows Kokkos Tools a loop that Kokkos does not launch. They expect no kernel inside another.
class AnnouncedLoop {
 public:
  explicit AnnouncedLoop(const char* label)
      : is_heard_(Kokkos::Profiling::profileLibraryLoaded() && !is_inside_loop &&
                  Kokkos::is_initialized()) {
    if (!is_heard_) return;
    Kokkos::Profiling::beginParallelFor(
        label, Kokkos::Tools::Experimental::device_id(Kokkos::DefaultHostExecutionSpace()), &id_);
  }
  ~AnnouncedLoop() {
    if (is_heard_) Kokkos::Profiling::endParallelFor(id_);
  }
  AnnouncedLoop(const AnnouncedLoop&) = delete;
  AnnouncedLoop& operator=(const AnnouncedLoop&) = delete;

 private:
  bool is_heard_;
  std::uint64_t id_ = 0;
};

/// Supervises one worker of a loop, which gives up once another has failed. Only the worker on the
/// calling thread may ask the caller's supervisor.
class WorkerSupervisor final : public Supervisor {
 public:
  /// Never the first failure, so it never leaves the loop.
  struct Abandoned {};

  WorkerSupervisor(const std::atomic<bool>& failed, Supervisor* caller)
      : failed_(failed), caller_(caller) {}

  void check() override {
    if (failed_.load(std::memory_order_relaxed)) throw Abandoned{};
    if (caller_ != nullptr) caller_->check();
  }

  void warn(const std::string& warning) override {
    const Supervised outer(caller_);
    warn_user(warning);
  }

 private:
  const std::atomic<bool>& failed_;
  Supervisor* caller_;
};

void run_items(Range items, int worker, const std::function<void(Index, int)>& body) {
  Supervisor* const supervisor = current_supervisor();
  for (Index item = items.first; item < items.last; ++item) {
    if (supervisor != nullptr) supervisor->check();
    body(item, worker);
  }
}

template <class Host>
Host host_instance() {
  if constexpr (std::is_same_v<Host, DeviceInstance>) {
    return current_instance();
  } else {
    return Host();
  }
}

/// Runs work(worker) at most once for each worker, on as many threads as there are to be had.
template <class Work>
void launch(const char* label, int workers, const Work& work) {
  if constexpr (kokkos_has_threads) {
    using Host = Kokkos::DefaultHostExecutionSpace;
    const auto instance = host_instance<Host>();
    Kokkos::parallel_for(label, Kokkos::RangePolicy<Host>(instance, 0, workers).set_chunk_size(1),
                         work);
    instance.fence();
  } else {
    const AnnouncedLoop announced(label);
    share_with_helpers(workers, std::cref(work));
  }
}

}  // namespace

void run_on_host_threads(const Loop& loop, const std::function<void(Index, int)>& body) {
  const Range items = loop.items;
  FADEOUT_ASSERT(items.first <= items.last);
  if (items.size() == 0) return;
  const QuietArithmetic quiet;

  // Inside the application's own parallel region, the cores are taken.
  const bool is_serial = loop.serial || items.size() <= 1 || omp_in_parallel() != 0;
  const int threads = is_serial ? 1 : num_threads();
  const int workers = std::min(threads, items.size());
  if (workers <= 1) {
    const AnnouncedLoop announced(loop.label);
    const InsideLoop inside;
    return run_items(items, 0, body);
  }

  // Neighbouring items share data, so a worker takes a run of them. Runs shrink towards the end of
  // the loop, which lets the workers finish together.
  constexpr int runs_a_worker = 4;
  std::atomic<Index> next{items.first};
  std::atomic<bool> failed{false};
  std::exception_ptr failure;
  const bool is_supervised = current_supervisor() != nullptr;
  launch(loop.label, workers, [&](int worker) {
    const QuietArithmetic quiet_worker;
    const InsideLoop inside;
    const OpenMpLimit alone(1, threads);
    WorkerSupervisor own(failed, current_supervisor());
    const Supervised supervised(is_supervised ? &own : nullptr);
    try {
      Index first = next.load();
      while (first < items.last && !failed.load(std::memory_order_relaxed)) {
        const Index last = first + std::max(1, (items.last - first) / (runs_a_worker * workers));
        if (!next.compare_exchange_weak(first, last)) continue;
        run_items({first, last}, worker, body);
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

Array<double> zeros(const std::string& label, Offset count) {
  Array<double> array = work_array(label, count);
  parallel_for_each(ExecutionSpace{}, "fadeout::fill", count, Fill<double>{array.data(), 0.0});
  return array;
}

Offset counts_to_starts(const ExecutionSpace& /*space*/, const Span<Offset>& counts) {
  const CountsToStarts scan{counts};
  Offset total = 0;
  if constexpr (loops_run_on_host) {
    const AnnouncedLoop announced("fadeout::scan");
    // Kokkos' Serial scan uses scratch that is shared by the whole process.
    for (Offset i = 0; i < length(counts); ++i) scan(i, total, true);
  } else {
    using Policy = Kokkos::RangePolicy<DeviceInstance, Kokkos::IndexType<Offset>>;
    total = Backend::scan("fadeout::scan", Policy(current_instance(), 0, length(counts)), scan);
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
