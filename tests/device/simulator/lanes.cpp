#include "lanes.hpp"

#include "device.hpp"

#include <boost/context/fiber.hpp>
#include <boost/context/pooled_fixedsize_stack.hpp>

#include <cstdio>
#include <cstdlib>
#include <memory>
#include <utility>
#include <vector>

namespace fadeout::simulator {

Index running_lane = 0;

namespace {

using boost::context::fiber;
using detail::lanes;

/// The lanes of the worker that is running. They take turns in a ring.
class Ring {
 public:
  void run(const std::function<void()>& work) {
    const std::vector<Index> order = shuffled(lanes);
    for (Index k = 0; k < lanes; ++k) {
      next_[order[k]] = order[(k + 1) % lanes];
      waiting_[k] = fiber(std::allocator_arg, stacks_, [this, &work](fiber&& before) {
        waiting_[left_] = std::move(before);
        work();
        return finish();
      });
    }
    first_ = order[0];
    finished_ = 0;
    left_ = caller;
    running_lane = first_;
    std::move(waiting_[first_]).resume();
  }

  const std::array<std::uint64_t, lanes>& meet(Meeting kind, std::uint64_t brought) {
    const Index lane = running_lane;
    if (lane == first_) {
      kind_ = kind;
      turn_ = 1 - turn_;
    }
    require(finished_ == 0 && kind == kind_ && (is_meeting_ || lane == first_));
    is_meeting_ = next_[lane] != first_;
    std::array<std::uint64_t, lanes>& table = tables_[turn_];
    table[lane] = brought;
    left_ = lane;
    running_lane = next_[lane];
    fiber before = std::move(waiting_[running_lane]).resume();
    waiting_[left_] = std::move(before);
    return table;
  }

 private:
  static constexpr Index caller = lanes;
  static constexpr std::size_t stack_bytes = std::size_t{1} << 18U;

  static void require(bool holds) {
    if (holds) return;
    std::fputs("simulated device: the lanes of a worker took different branches\n", stderr);
    std::abort();
  }

  fiber finish() {
    require(!is_meeting_);
    left_ = running_lane;
    running_lane = next_[running_lane];
    return std::move(waiting_[++finished_ == lanes ? caller : running_lane]);
  }

  boost::context::pooled_fixedsize_stack stacks_{stack_bytes};
  std::array<fiber, lanes + 1> waiting_;
  std::array<Index, lanes> next_{};
  Index first_ = 0;
  /// Who gave way last.
  Index left_ = caller;
  Index finished_ = 0;
  /// Whether some lanes, but not all, have come to a meeting.
  bool is_meeting_ = false;
  Meeting kind_ = Meeting::sync;
  /// The first lane comes to a meeting before the others have read the last one's table.
  std::array<std::array<std::uint64_t, lanes>, 2> tables_{};
  int turn_ = 0;
};

Ring ring;  // NOLINT(cert-err58-cpp)

}  // namespace

void run_on_lanes(const std::function<void()>& work) { ring.run(work); }

const std::array<std::uint64_t, lanes>& meet(Meeting kind, std::uint64_t brought) {
  return ring.meet(kind, brought);
}

}  // namespace fadeout::simulator
