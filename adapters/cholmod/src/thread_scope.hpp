#pragma once

#include <fadeout/adapter/support.hpp>

#include <cholmod.h>
#include <omp.h>

#include <optional>

namespace fadeout::cholmod {

/// While it lives, CHOLMOD's own loops run on one thread unless they are allowed more.
class ThreadScope {
 public:
  ThreadScope(bool allows_openmp, [[maybe_unused]] cholmod_common& common) {
    if (allows_openmp) return;
#if CHOLMOD_MAIN_VERSION >= 4
    common.nthreads_max = 1;
#else
    // These versions ask for four threads whatever the setting, and only switching all regions off
    // overrides that. A BLAS that then divided its work among OpenMP threads would wait for them
    // for ever. Keeping it to one is still several times quicker than teams that change size at
    // each call.
    one_thread_.emplace(1);
    omp_set_max_active_levels(0);
#endif
  }
  ~ThreadScope() { omp_set_max_active_levels(levels_); }
  ThreadScope(const ThreadScope&) = delete;
  ThreadScope& operator=(const ThreadScope&) = delete;
  ThreadScope(ThreadScope&&) = delete;
  ThreadScope& operator=(ThreadScope&&) = delete;

 private:
  int levels_ = omp_get_max_active_levels();
  adapter::BlasCall call_;
  std::optional<adapter::OpenMpLimit> one_thread_;
};

}  // namespace fadeout::cholmod
