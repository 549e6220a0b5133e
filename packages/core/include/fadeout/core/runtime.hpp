#pragma once

#include <functional>
#include <string_view>

namespace fadeout {

/// The number of threads that Fadeout's loops use. Results do not depend on it.
int num_threads();

/// Sets that number for the whole process. Not to be called during a solve. 0 restores the default:
/// the count that was given to OpenMP or to a threaded Kokkos, and without one this process's share
/// of the cores, as its affinity mask, its container's quota and the other MPI ranks leave it.
void set_num_threads(int count);

/// The instruction set of the vectorised loops: "avx512", "avx2", "neon" or "portable". It is the
/// widest that the processor has, unless the environment variable FADEOUT_SIMD names a narrower
/// one.
std::string_view instruction_set();

/// Hears the name of the running phase and the fraction of it that is done, on the calling thread.
using ProgressHandler = std::function<void(std::string_view phase, double fraction)>;

/// Installs a handler for the whole process; an empty one removes it.
void set_progress_handler(ProgressHandler handler);

}  // namespace fadeout
