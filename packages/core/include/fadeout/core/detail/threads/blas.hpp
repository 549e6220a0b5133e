#pragma once

// Keeps the BLAS within its cores, whichever kind it is. One that is threaded by OpenMP follows the
// calling thread's OpenMP setting. OpenBLAS with its own threads has one count for the process. The
// reference BLAS needs nothing. OpenBLAS without threads shares its buffers and has no locks, so
// two calls at once give wrong results.

#include <fadeout/core/detail/quiet_arithmetic.hpp>
#include <fadeout/core/detail/threads/thread_count.hpp>

#include <mutex>
#include <optional>

namespace fadeout::detail {

/// While it lives, a call of BLAS from this thread uses at most so many threads.
class BlasLimit {
 public:
  explicit BlasLimit(int most);
  ~BlasLimit();
  BlasLimit(const BlasLimit&) = delete;
  BlasLimit& operator=(const BlasLimit&) = delete;

 private:
  OpenMpLimit openmp_;
  int most_;
};

/// While one lives, BLAS stays on the calling thread, so that our own threads can each call it.
class SerialBlas {
 private:
  BlasLimit limit_{1};
};

/// Every call of BLAS or LAPACK, or of a library that calls them, is made while one of these lives.
class BlasCall {
 public:
  BlasCall();

 private:
  QuietArithmetic quiet_;
  std::optional<BlasLimit> limit_;
  std::unique_lock<std::recursive_mutex> turn_;
};

}  // namespace fadeout::detail
