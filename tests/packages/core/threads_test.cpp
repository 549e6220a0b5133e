#include <fadeout/core/detail/algebra/dense_algebra.hpp>
#include <fadeout/core/detail/control_groups.hpp>
#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/core/detail/threads/cores.hpp>

#include <omp.h>
#include <sched.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <limits>
#include <thread>

#include "support/samples.hpp"
#include "support/traps.hpp"

namespace fadeout::detail {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();

CoreClaim claim(std::size_t machine, std::size_t first, std::size_t count) {
  CoreClaim result{machine, {}};
  for (std::size_t core = first; core < first + count; ++core) result.cores.set(core);
  return result;
}

TEST(Cores, AreDividedAmongThoseThatClaimThem) {
  const CoreClaim all = claim(1, 0, 12);
  EXPECT_EQ(share_of_cores(all, {all}, unlimited), 12);
  EXPECT_EQ(share_of_cores(all, {all, all, all}, unlimited), 4);
  EXPECT_EQ(share_of_cores(all, {all, claim(2, 0, 12)}, unlimited), 12);
  EXPECT_EQ(share_of_cores(all, std::vector(20, all), unlimited), 1);
  const CoreClaim low = claim(1, 0, 6);
  const CoreClaim high = claim(1, 6, 6);
  EXPECT_EQ(share_of_cores(low, {low, high, low}, unlimited), 3);
  EXPECT_EQ(share_of_cores(high, {low, high, low}, unlimited), 6);
  EXPECT_EQ(share_of_cores(low, {low, high}, 3.5), 2);
  EXPECT_EQ(share_of_cores(all, {all}, 0.25), 1);
}

/// A stand-in for /proc and /sys.
class ControlGroups : public testing::Test {
 protected:
  void TearDown() override { std::filesystem::remove_all(root); }
  void write(const std::string& name, const std::string& text) const {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text << '\n';
  }

  const std::filesystem::path root =
      testing::TempDir() + "fadeout-groups-" + std::to_string(getpid());
};

TEST_F(ControlGroups, OfVersionTwoBindThoseBelowThem) {
  EXPECT_EQ(processor_quota(root), unlimited);
  write("proc/self/cgroup", "0::/batch/job:7");
  write("sys/fs/cgroup/batch/job:7/cpu.max", "max 100000");
  write("sys/fs/cgroup/batch/job:7/memory.max", "max");
  EXPECT_EQ(processor_quota(root), unlimited);
  EXPECT_EQ(memory_quota_bytes(root), unlimited);
  write("sys/fs/cgroup/batch/cpu.max", "250000 100000");
  write("sys/fs/cgroup/batch/memory.max", "4096");
  EXPECT_EQ(processor_quota(root), 2.5);
  EXPECT_EQ(memory_quota_bytes(root), 4096);
}

TEST_F(ControlGroups, OfVersionOneAreReadWhereAContainerSeesThem) {
  write("proc/self/cgroup", "5:cpuset:/other\n4:cpu,cpuacct:/docker/abc\n3:memory:/docker/abc");
  write("sys/fs/cgroup/cpu/cpu.cfs_period_us", "50000");
  write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1");
  EXPECT_EQ(processor_quota(root), unlimited);
  write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "150000");
  write("sys/fs/cgroup/memory/memory.limit_in_bytes", "8192");
  EXPECT_EQ(processor_quota(root), 3.0);
  EXPECT_EQ(memory_quota_bytes(root), 8192);
}

TEST_F(ControlGroups, OfEitherVersionListTheirCores) {
  write("proc/self/cgroup", "0::/job");
  write("sys/fs/cgroup/job/cpuset.cpus.effective", "");
  EXPECT_EQ(cores_of_group(root), unlimited);
  write("sys/fs/cgroup/cpuset.cpus.effective", "0-63");
  EXPECT_EQ(cores_of_group(root), 64);
  write("sys/fs/cgroup/job/cpuset.cpus.effective", "0,4-7,32-33,40");
  EXPECT_EQ(cores_of_group(root), 8);
  write("proc/self/cgroup", "4:cpu:/other\n3:cpuset:/docker/abc");
  write("sys/fs/cgroup/cpuset/cpuset.effective_cpus", "5");
  EXPECT_EQ(cores_of_group(root), 1);
}

/// Where the environment and Kokkos leave the count to Fadeout.
class DefaultThreads : public testing::Test {
 protected:
  void SetUp() override {
    if (kokkos_has_threads || std::getenv("OMP_NUM_THREADS") != nullptr ||
        omp_get_proc_bind() != omp_proc_bind_false)
      GTEST_SKIP() << "the threads are not Fadeout's to choose";
  }
  void TearDown() override { set_num_threads(0); }
};

TEST_F(DefaultThreads, KeepToTheAffinityMaskUnlessACountIsSet) {
  cpu_set_t before;
  ASSERT_EQ(sched_getaffinity(0, sizeof(before), &before), 0);
  cpu_set_t one;
  CPU_ZERO(&one);
  CPU_SET(sched_getcpu(), &one);
  ASSERT_EQ(sched_setaffinity(0, sizeof(one), &one), 0);
  set_num_threads(0);
  EXPECT_EQ(num_threads(), 1);
  const int openmp = omp_get_max_threads();
  omp_set_num_threads(openmp + 1);
  EXPECT_EQ(num_threads(), openmp + 1);
  omp_set_num_threads(openmp);
  set_num_threads(3);
  EXPECT_EQ(num_threads(), 3);
  sched_setaffinity(0, sizeof(before), &before);
}

TEST_F(DefaultThreads, LeaveRoomForTheLaunchersOtherRanks) {
  setenv("MPI_LOCALNRANKS", std::to_string(std::thread::hardware_concurrency()).c_str(), 1);
  set_num_threads(0);
  EXPECT_EQ(num_threads(), 1);
  unsetenv("MPI_LOCALNRANKS");
}

TEST_F(DefaultThreads, AreNotChangedByALimitOnTheBlas) {
  const int threads = num_threads();
  const int openmp = omp_get_max_threads();
  {
    const SerialBlas serial;
    EXPECT_EQ(omp_get_max_threads(), 1);
    EXPECT_EQ(num_threads(), threads);
  }
  EXPECT_EQ(omp_get_max_threads(), openmp);
}

/// A loop that ends only if all three workers take part, and returns what each saw.
template <class Look>
std::vector<int> seen_by_three(const Look& look) {
  set_num_threads(3);
  std::vector<int> seen(num_threads());
  std::atomic<std::size_t> arrived{0};
  parallel_for(HostExecutionSpace{}, {"test", {0, num_threads()}}, [&](Index /*item*/, int worker) {
    seen[worker] = look();
    ++arrived;
    while (arrived < seen.size()) std::this_thread::yield();
  });
  set_num_threads(0);
  return seen;
}

TEST(ThreadPool, WakesHelpersThatFellAsleep) {
  for (int round = 0; round < 3; ++round) {
    EXPECT_THAT(seen_by_three([] { return omp_get_max_threads(); }), testing::Each(1));
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
}

TEST(ThreadPool, HoldsTrapsOffAndGivesThemBack) {
  const int traps = fegetexcept();
  volatile double zero = 0.0;
  EXPECT_THAT(seen_by_three([&] { return std::isnan(zero / zero) ? 1 : 0; }), testing::Each(1));
  EXPECT_EQ(fegetexcept(), traps);
  EXPECT_EQ(std::fetestexcept(traps), 0);
}

TEST(ThreadPool, WorksInTheChildOfAFork) {
  if (kokkos_has_threads) GTEST_SKIP() << "the threads are Kokkos'";
#ifdef FADEOUT_TESTS_ARE_EMULATED
  GTEST_SKIP() << "qemu-user 7.2 aborts when the child of a threaded process starts a thread";
#endif
  const auto one = [] { return 1; };
  seen_by_three(one);
  const pid_t child = fork();
  if (child == 0) _exit(seen_by_three(one) == std::vector{1, 1, 1} ? 0 : 1);
  int status = -1;
  waitpid(child, &status, 0);
  EXPECT_EQ(status, 0);
}

TEST(ThreadPool, ServesManyShortLoopsFromSeveralCallersAndFromWithinLoops) {
  if (kokkos_has_threads) GTEST_SKIP() << "the threads are Kokkos'";
  set_num_threads(4);
  constexpr int loops = 3000;
  const auto count = [](std::vector<int>& visits) {
    for (int loop = 0; loop < loops; ++loop) {
      parallel_for(HostExecutionSpace{}, {"outer", {0, 5}}, [&](Index outer, int /*worker*/) {
        parallel_for(HostExecutionSpace{}, {"inner", {2 * outer, 2 * outer + 2}},
                     [&](Index item, int /*worker*/) { ++visits[item]; });
      });
    }
  };
  std::vector<int> own(10);
  std::vector<int> others(10);
  std::thread other([&] { count(others); });
  count(own);
  other.join();
  set_num_threads(0);
  EXPECT_THAT(own, testing::Each(loops));
  EXPECT_EQ(others, own);
}

/// It is also run with each kind of BLAS, of which OpenBLAS without threads needs a lock for this.
TEST(Blas, GivesOneProductOnAllThreadsAtOnce) {
  constexpr Index size = 12;
  Matrix a(size, size);
  for (Index j = 0; j < size; ++j) {
    for (Index i = 0; i < size; ++i) a(i, j) = i + j;
  }
  // Whole numbers add up exactly: sum over k of (i + k) (k + j).
  const auto is_square = [&](const Matrix& c) {
    constexpr double sum = size * (size - 1) / 2.0;
    constexpr double squares = sum * (2 * size - 1) / 3;
    bool is_right = true;
    for (Index j = 0; j < size; ++j) {
      for (Index i = 0; i < size; ++i)
        is_right = is_right && c(i, j) == 1.0 * size * i * j + (i + j) * sum + squares;
    }
    return is_right;
  };
  std::vector<int> rights(200000);
  set_num_threads(4);
  const SerialBlas serial;
  parallel_for(HostExecutionSpace{}, {"test", {0, static_cast<Index>(rights.size())}},
               [&](Index item, int /*worker*/) {
                 Matrix c(size, size);
                 add_product(c, 1.0, a, Op::plain, a, Op::plain);
                 rights[item] = is_square(c) ? 1 : 0;
               });
  set_num_threads(0);
  EXPECT_THAT(rights, testing::Each(1));
}

}  // namespace
}  // namespace fadeout::detail
