#include "thread_pool.hpp"

#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/core/detail/threads/cores.hpp>

#include <pthread.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

namespace fadeout::detail {
namespace {

using Work = std::function<void(int)>;

/// About what it costs to sleep and be woken, so that neither choice loses more than half.
constexpr std::chrono::microseconds longest_spin{50};

void pause_briefly() {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  __asm__ volatile("yield");
#endif
}

/// Lets one thread wait for an atomic condition that another makes true.
class Doorbell {
 public:
  template <class Condition>
  void wait_until(const Condition& holds) {
    const auto deadline = std::chrono::steady_clock::now() + longest_spin;
    while (std::chrono::steady_clock::now() < deadline) {
      if (holds()) return;
      pause_briefly();
    }
    std::unique_lock lock(mutex_);
    is_asleep_ = true;
    bell_.wait(lock, holds);
    is_asleep_ = false;
  }

  /// After the condition has changed.
  void ring() {
    if (!is_asleep_) return;
    // The sleeper is then either waiting, or yet to look at the condition.
    { const std::lock_guard lock(mutex_); }
    bell_.notify_one();
  }

 private:
  std::atomic<bool> is_asleep_{false};
  std::mutex mutex_;
  std::condition_variable bell_;
};

/// A thread that lives as long as the process.
class alignas(false_sharing_bytes) Helper {
 public:
  explicit Helper(int worker) {
    std::thread([this, worker] { serve(worker); }).detach();
  }

  void offer(const Work& work) {
    work_ = &work;
    state_ = State::offered;
    has_offer_.ring();
  }

  void withdraw() {
    State expected = State::offered;
    state_.compare_exchange_strong(expected, State::idle);
  }

  void wait() {
    is_done_.wait_until([&] { return state_ == State::idle; });
  }

 private:
  enum class State { idle, offered, working };

  [[noreturn]] void serve(int worker) {
    run_on_any_own_core();
    for (;;) {
      has_offer_.wait_until([&] { return state_ == State::offered; });
      State expected = State::offered;
      if (!state_.compare_exchange_strong(expected, State::working)) continue;
      (*work_)(worker);
      state_ = State::idle;
      is_done_.ring();
    }
  }

  std::atomic<State> state_{State::idle};
  const Work* work_ = nullptr;
  Doorbell has_offer_;
  Doorbell is_done_;
};

class Pool {
 public:
  void run(int workers, const Work& work) {
    if (is_taken_.exchange(true)) return work(0);
    const int count = hire(workers - 1);
    for (int k = 0; k < count; ++k) helpers_[k]->offer(work);
    work(0);
    for (int k = 0; k < count; ++k) helpers_[k]->withdraw();
    for (int k = 0; k < count; ++k) helpers_[k]->wait();
    is_taken_ = false;
  }

 private:
  /// Returns how many there are of those wanted.
  int hire(int wanted) {
    try {
      helpers_.reserve(wanted);
      while (size() < wanted) helpers_.push_back(std::make_unique<Helper>(size() + 1));
    } catch (const std::exception&) {
      // The system has no more threads to give, and fewer do the same work.
      return size();
    }
    return wanted;
  }

  int size() const { return static_cast<int>(helpers_.size()); }

  std::atomic<bool> is_taken_{false};
  std::vector<std::unique_ptr<Helper>> helpers_;
};

/// Never destroyed, so that a loop may still run at exit. The child of a fork has none of its
/// parent's threads, and gets a new pool.
Pool& pool() {
  static Pool* current = [] {
    pthread_atfork(nullptr, nullptr, [] { current = new Pool; });
    return new Pool;
  }();
  return *current;
}

}  // namespace

void share_with_helpers(int workers, const Work& work) { pool().run(workers, work); }

}  // namespace fadeout::detail
