#pragma once

#include <Kokkos_Macros.hpp>

namespace fadeout::detail {

#if defined(KOKKOS_ENABLE_OPENMP) || defined(KOKKOS_ENABLE_THREADS) || defined(KOKKOS_ENABLE_HPX)
inline constexpr bool kokkos_has_threads = true;
#else
inline constexpr bool kokkos_has_threads = false;
#endif

/// While it lives, OpenMP regions that this thread starts ask for at most so many threads. That
/// also governs a BLAS that is threaded by OpenMP. num_threads() stays as it was.
class OpenMpLimit {
 public:
  explicit OpenMpLimit(int most);
  /// For a thread that works for another, whose num_threads() it then gives.
  OpenMpLimit(int most, int threads_of_caller);
  ~OpenMpLimit();
  OpenMpLimit(const OpenMpLimit&) = delete;
  OpenMpLimit& operator=(const OpenMpLimit&) = delete;

 private:
  int openmp_before_;
  int pinned_before_;
};

}  // namespace fadeout::detail
