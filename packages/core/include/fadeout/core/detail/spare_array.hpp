#pragma once

#include <fadeout/core/detail/parallel.hpp>

#include <mutex>
#include <utility>

namespace fadeout::detail {

/// Keeps a work array from one call to the next. Touching fresh memory can cost more than the work
/// that is done in it. A thread that finds the array in use gets a new one. A device keeps its work
/// arrays by itself.
template <class Space>
class BasicSpareArray {
  using Values = std::conditional_t<is_host_space<Space>, HostArray<double>, Array<double>>;

 public:
  /// At least so many undefined values, for as long as it lives.
  class Loan {
   public:
    Loan(BasicSpareArray& owner, Offset count) : owner_(owner) {
      if constexpr (is_host_space<Space>) {
        owner_.swap_with(values_);
        if (length(values_) >= count) return;
        values_ = {};
        values_ = allocate_host<double>("work array", count);
      } else {
        values_ = work_array("work array", count);
      }
    }
    ~Loan() {
      if (is_host_space<Space>) owner_.swap_with(values_);
    }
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

using SpareArray = BasicSpareArray<ExecutionSpace>;
using HostSpareArray = BasicSpareArray<HostExecutionSpace>;

}  // namespace fadeout::detail
