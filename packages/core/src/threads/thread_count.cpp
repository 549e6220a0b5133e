#include <fadeout/core/detail/arrays.hpp>
#include <fadeout/core/detail/threads/cores.hpp>
#include <fadeout/core/detail/threads/thread_count.hpp>
#include <fadeout/core/errors.hpp>
#include <fadeout/core/runtime.hpp>

#include <omp.h>

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <string>
#include <utility>

namespace fadeout {
namespace {

std::atomic<int> requested_threads{0};

/// The default count while an OpenMpLimit hides OpenMP's own, and otherwise zero.
thread_local int pinned_threads = 0;

/// What OpenMP offers before the application has had a say. It knows of no rank and no quota.
const int threads_at_start = omp_get_max_threads();

int offered_threads() {
  if constexpr (detail::kokkos_has_threads) {
    // NOLINTNEXTLINE(readability-static-accessed-through-instance): static only before Kokkos 4
    return Kokkos::is_initialized() ? Kokkos::DefaultHostExecutionSpace().concurrency() : 1;
  }
  return std::min(omp_get_max_threads(), omp_get_thread_limit());
}

int default_threads() {
  if (pinned_threads > 0) return pinned_threads;
  static const bool is_in_environment =
      std::getenv("OMP_NUM_THREADS") != nullptr ||
      (detail::kokkos_has_threads && std::getenv("KOKKOS_NUM_THREADS") != nullptr);
  const int offered = offered_threads();
  const bool is_chosen = is_in_environment || offered != threads_at_start;
  return is_chosen ? offered : std::min(offered, detail::usable_cores());
}

}  // namespace

int num_threads() {
  const int requested = requested_threads;
  if (requested == 0) return default_threads();
  return detail::kokkos_has_threads ? std::min(requested, offered_threads()) : requested;
}

void set_num_threads(int count) {
  constexpr int most = 1024;
  if (count < 0 || count > most) {
    throw InputError("the number of threads is " + std::to_string(count) + "; use 1 to " +
                     std::to_string(most) + ", or 0 for the default");
  }
  requested_threads = count;
  if (count == 0) detail::forget_usable_cores();
}

namespace detail {

OpenMpLimit::OpenMpLimit(int most) : OpenMpLimit(most, default_threads()) {}

OpenMpLimit::OpenMpLimit(int most, int threads_of_caller)
    : openmp_before_(omp_get_max_threads()),
      pinned_before_(std::exchange(pinned_threads, threads_of_caller)) {
  if (most < openmp_before_) omp_set_num_threads(most);
}

OpenMpLimit::~OpenMpLimit() {
  omp_set_num_threads(openmp_before_);
  pinned_threads = pinned_before_;
}

}  // namespace detail
}  // namespace fadeout
