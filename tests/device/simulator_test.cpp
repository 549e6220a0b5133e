// The simulated device must catch the faults that it is there for.

#include <fadeout/core/detail/simd/parallel_simd.hpp>

#include <gmock/gmock.h>

#include <algorithm>

namespace fadeout::detail {
namespace {

TEST(SimulatedDevice, ClosesItsMemoryToTheHost) {
  const Array<double> values = filled(ExecutionSpace{}, "secret", 3, 7.0);
  EXPECT_EQ(to_host(values)[2], 7.0);
  const volatile double* const address = values.data();
  EXPECT_DEATH(static_cast<void>(*address == 0.0), "the host touched the array \"secret\"");
}

TEST(SimulatedDevice, CatchesAKernelThatRunsPastAnArray) {
  const auto values = allocate<double>("short", 100);
  const auto overrun = [&] {
    parallel_for_each(ExecutionSpace{}, "test", 101, Fill<double>{values.data(), 0.0});
    Backend::wait();
  };
  EXPECT_DEATH(overrun(), "past the end of the array \"short\"");
}

TEST(SimulatedDevice, RunsALoopOnlyAtAWaitAndInAShuffledOrder) {
  std::vector<Index> met;
  parallel_for(ExecutionSpace{}, {"test", {0, 1000}},
               [&](Index item, Worker /*worker*/) { met.push_back(item); });
  EXPECT_TRUE(met.empty());
  Backend::wait();
  EXPECT_FALSE(std::is_sorted(met.begin(), met.end()));
  std::sort(met.begin(), met.end());
  EXPECT_EQ(met, consecutive(0, 1000));
}

struct Diverge {
  template <class Pack>
  void run(Index /*item*/, Worker /*worker*/) const {
    if (CrewOf<Pack>::holds(3)) CrewOf<Pack>::total(1);
  }
};

TEST(SimulatedDevice, CatchesLanesThatTakeDifferentBranches) {
  simulator::settings().has_lanes = true;
  const auto diverge = [] {
    parallel_for_lanes(ExecutionSpace{}, {"test", {0, 1}}, Diverge{});
    Backend::wait();
  };
  EXPECT_DEATH(diverge(), "took different branches");
}

/// Sums what the lanes have written to fresh scratch memory.
struct SumOfLanes {
  Scratch<double> scratch;
  bool syncs;
  double* sums;

  template <class Pack>
  void run(Index item, Worker worker) const {
    double* const values = scratch.of(worker);
    CrewOf<Pack>::each(lanes, [&](Index lane) { values[lane] = lane; });
    if (syncs) CrewOf<Pack>::sync();
    sums[item] = Pack(std::accumulate(values, values + lanes, 0.0)).sum();
  }
};

TEST(SimulatedDevice, GivesNaNsToAFunctorThatForgetsToSync) {
  simulator::settings().has_lanes = true;
  Workspace work;
  const auto scratch = work.add<double>("lanes", lanes);
  const auto sums = allocate<double>("sums", 1);
  const Loop loop = Loop{"test", {0, 1}}.with(work.size());
  parallel_for_lanes(ExecutionSpace{}, loop, SumOfLanes{scratch, true, sums.data()});
  EXPECT_EQ(to_host(sums)[0], 28.0 * lanes);
  parallel_for_lanes(ExecutionSpace{}, loop, SumOfLanes{scratch, false, sums.data()});
  EXPECT_THAT(to_host(sums)[0], testing::IsNan());
}

}  // namespace
}  // namespace fadeout::detail
