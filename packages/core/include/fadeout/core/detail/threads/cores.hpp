#pragma once

// How many cores are this process's to use. That is the least of four numbers: the cores in its
// affinity mask; its part of the machine and of a container's quota, if an MPI launcher says how
// many ranks it started there; and its part of the cores that ranks have claimed from each other.

#include <bitset>
#include <cstddef>
#include <vector>

namespace fadeout::detail {

/// As many as Linux's plain cpu_set_t holds.
inline constexpr std::size_t most_cores = 1024;
using CoreSet = std::bitset<most_cores>;

/// Where a process may run.
struct CoreClaim {
  /// A hash of the host's name.
  std::size_t machine = 0;
  CoreSet cores;
};

CoreClaim own_core_claim();

/// Moves the calling thread off the one core to which OpenMP may have bound its creator.
void run_on_any_own_core();

/// What one of `all` gets if each core is divided evenly among those that claim it, and the quota
/// among all on the machine. It is at least one.
int share_of_cores(const CoreClaim& own, const std::vector<CoreClaim>& all, double quota);

/// Keeps to this process's share among the claims of some ranks, from now on.
void yield_cores_to(const std::vector<CoreClaim>& all);

/// It is looked up once, and again after forget_usable_cores.
int usable_cores();
void forget_usable_cores();

}  // namespace fadeout::detail
