#include <fadeout/core/detail/supervisor.hpp>
#include <fadeout/core/detail/threads/blas.hpp>
#include <fadeout/core/detail/threads/cores.hpp>
#include <fadeout/core/runtime.hpp>

#include <omp.h>

#include <algorithm>
#include <set>

// Null with any other BLAS.
extern "C" {
__attribute__((weak)) int openblas_get_num_threads();
__attribute__((weak)) void openblas_set_num_threads(int count);
__attribute__((weak)) int openblas_get_parallel();
}

namespace fadeout::detail {
namespace {

/// The first three are the answers of openblas_get_parallel.
enum class BlasKind { serial_openblas, pthread_openblas, openmp_openblas, other };

BlasKind blas_kind() {
  if (openblas_get_parallel == nullptr) return BlasKind::other;
  return static_cast<BlasKind>(openblas_get_parallel());
}

/// Holds OpenBLAS's own threads to the least of the limits that are in force on any thread.
class SharedLimits {
 public:
  void add(int most) {
    const std::lock_guard lock(mutex_);
    if (limits_.empty()) unlimited_ = openblas_get_num_threads();
    limits_.insert(most);
    apply();
  }

  void remove(int most) {
    const std::lock_guard lock(mutex_);
    limits_.erase(limits_.find(most));
    apply();
  }

 private:
  void apply() const {
    const int count = limits_.empty() ? unlimited_ : std::min(unlimited_, *limits_.begin());
    if (count != openblas_get_num_threads()) openblas_set_num_threads(count);
  }

  std::mutex mutex_;
  std::multiset<int> limits_;
  int unlimited_ = 0;
};

SharedLimits& shared_limits() {
  static SharedLimits limits;
  return limits;
}

int blas_threads() {
  return blas_kind() == BlasKind::pthread_openblas ? openblas_get_num_threads()
                                                   : omp_get_max_threads();
}

}  // namespace

BlasLimit::BlasLimit(int most) : openmp_(most), most_(most) {
  if (blas_kind() == BlasKind::pthread_openblas) shared_limits().add(most_);
}

BlasLimit::~BlasLimit() {
  if (blas_kind() == BlasKind::pthread_openblas) shared_limits().remove(most_);
}

BlasCall::BlasCall() {
  allow_interruption();
  static std::recursive_mutex one_at_a_time;
  if (blas_kind() == BlasKind::serial_openblas) turn_ = std::unique_lock(one_at_a_time);
  if (blas_threads() == 1) return;
  // A BLAS knows of no other rank and no quota. A user who asks for more threads than cores gets
  // them.
  const int most = std::max(usable_cores(), num_threads());
  if (blas_threads() > most) limit_.emplace(most);
}

}  // namespace fadeout::detail
