#pragma once

#include <fadeout/core/detail/arrays.hpp>

#include <mutex>
#include <utility>

namespace fadeout::detail {

/// Keeps a work array from one call to the next. Touching fresh memory can cost more than the work
/// that is done in it. A thread that finds the array in use gets a new one.
template <class Space>
class BasicSpareArray {
  using Values = Kokkos::View<double*, Space>;

 public:
  /// At least so many undefined values, for as long as it lives.
  class Loan {
   public:
    Loan(BasicSpareArray& owner, Offset count) : owner_(owner) {
      owner_.swap_with(values_);
      if (length(values_) >= count) return;
      values_ = {};
      values_ = allocate<double, Space>("work array", count);
    }
    ~Loan() { owner_.swap_with(values_); }
    Loan(const Loan&) = delete;
    Loan& operator=(const Loan&) = delete;

    double* data() const { return values_.data(); }

   private:
    BasicSpareArray& owner_;
    Values values_;
  };

 private:
  void swap_with(Values& values) {
    const std::scoped_lock lock(mutex_);
    std::swap(values, values_);
  }

  std::mutex mutex_;
  Values values_;
};

using SpareArray = BasicSpareArray<MemorySpace>;
using HostSpareArray = BasicSpareArray<Kokkos::HostSpace>;

}  // namespace fadeout::detail
