#include <fadeout/core/detail/device/backend.hpp>

#ifndef FADEOUT_DEVICE_BACKEND

namespace fadeout::detail {
namespace {

Offset device_memory_bytes() {
#ifdef KOKKOS_ENABLE_CUDA
  return static_cast<Offset>(current_instance().cuda_device_prop().totalGlobalMem);
#else
  // Kokkos does not tell, so this is a small card's.
  return Offset{8} << 30U;
#endif
}

}  // namespace

DeviceLimits Backend::limits() {
  // A team of this size fits a multiprocessor however many registers its functor takes.
  constexpr Index team_threads = 128;
  // More of the fast memory would leave room for fewer teams on a multiprocessor.
  constexpr Offset fast_scratch = Offset{16} << 10U;
  // The rest of the memory is for the factor and the application.
  constexpr Offset memory_a_scratch_byte = 16;
  using Policy = Kokkos::TeamPolicy<DeviceInstance>;
  // NOLINTNEXTLINE(readability-static-accessed-through-instance): static only before Kokkos 4
  return {current_instance().concurrency(), team_threads, fast_scratch, Policy::scratch_size_max(1),
          device_memory_bytes() / memory_a_scratch_byte};
}

}  // namespace fadeout::detail

#endif
