#include <fadeout/core/detail/control_groups.hpp>
#include <fadeout/core/detail/threads/cores.hpp>

#include <omp.h>
#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <cstdlib>
#include <functional>
#include <string_view>
#include <thread>

namespace fadeout::detail {
namespace {

/// Zero until it is looked up.
std::atomic<int> known_cores{0};
std::atomic<int> share_among_ranks{most_cores};

int machine_cores() { return std::max(1, static_cast<int>(std::thread::hardware_concurrency())); }

/// Empty unless OpenMP binds threads. Then the first thread's own mask is only one place.
CoreSet openmp_places() {
  CoreSet cores;
  if (omp_get_proc_bind() == omp_proc_bind_false) return cores;
  for (int place = 0; place < omp_get_num_places(); ++place) {
    std::vector<int> members(omp_get_place_num_procs(place));
    omp_get_place_proc_ids(place, members.data());
    for (const int core : members) cores.set(core % most_cores);
  }
  return cores;
}

CoreSet own_cores() {
  CoreSet cores = openmp_places();
  if (cores.any()) return cores;
  cpu_set_t mask;
  const bool has_mask = sched_getaffinity(0, sizeof(mask), &mask) == 0;
  for (std::size_t core = 0; core < most_cores; ++core)
    cores[core] = has_mask ? CPU_ISSET(core, &mask) != 0 : static_cast<int>(core) < machine_cores();
  return cores;
}

/// By the word of the launcher of Open MPI, MPICH and Intel MPI, MVAPICH, or HPE Cray. That also
/// counts ranks with which Fadeout never talks, as in AdditiveSchwarz.
int ranks_on_machine() {
  for (const char* variable : {"OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS",
                               "MV2_COMM_WORLD_LOCAL_SIZE", "PALS_LOCAL_SIZE"}) {
    if (const char* ranks = std::getenv(variable))
      return static_cast<int>(std::clamp<long>(std::strtol(ranks, nullptr, 10), 1, most_cores));
  }
  return 1;
}

/// A sum of fractions may fall just short of a whole number. A part of a quota still takes a
/// thread.
int whole_cores(double cores, double quota, int ranks) {
  constexpr double rounding = 1e-9;
  return static_cast<int>(std::max(1.0, std::min(cores, std::ceil(quota) / ranks) + rounding));
}

}  // namespace

CoreClaim own_core_claim() {
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  return {std::hash<std::string_view>()(host.data()), own_cores()};
}

void run_on_any_own_core() {
  const CoreSet cores = openmp_places();
  if (cores.none()) return;
  cpu_set_t mask;
  CPU_ZERO(&mask);
  for (std::size_t core = 0; core < most_cores; ++core) {
    if (cores[core]) CPU_SET(core, &mask);
  }
  // A refusal costs time and nothing else.
  sched_setaffinity(0, sizeof(mask), &mask);
}

int share_of_cores(const CoreClaim& own, const std::vector<CoreClaim>& all, double quota) {
  std::vector<int> claimants(most_cores, 0);
  int neighbours = 0;
  for (const CoreClaim& claim : all) {
    if (claim.machine != own.machine) continue;
    ++neighbours;
    for (std::size_t core = 0; core < most_cores; ++core)
      claimants[core] += claim.cores[core] ? 1 : 0;
  }
  double share = 0.0;
  for (std::size_t core = 0; core < most_cores; ++core) {
    if (own.cores[core]) share += 1.0 / std::max(claimants[core], 1);
  }
  return whole_cores(share, quota, std::max(neighbours, 1));
}

void yield_cores_to(const std::vector<CoreClaim>& all) {
  const int share = share_of_cores(own_core_claim(), all, processor_quota());
  share_among_ranks = std::min(share, share_among_ranks.load());
}

int usable_cores() {
  int cores = known_cores;
  if (cores == 0) {
    const int ranks = ranks_on_machine();
    // The mask may be this rank's alone, but the cores of its group are those of the whole job.
    const double part = std::min(static_cast<double>(machine_cores()), cores_of_group()) / ranks;
    cores = whole_cores(std::min(static_cast<double>(own_cores().count()), part), processor_quota(),
                        ranks);
    known_cores = cores;
  }
  return std::min(cores, share_among_ranks.load());
}

void forget_usable_cores() { known_cores = 0; }

}  // namespace fadeout::detail
