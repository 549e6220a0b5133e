#pragma once

// All that Fadeout asks of a device. Launches and copies are queued on the current instance, in
// order, and only `wait` and `scan` hold the host up.
//
// FADEOUT_DEVICE_BACKEND may name a header with another Backend. The tests simulate a device that
// way.

#include <fadeout/core/detail/device/limits.hpp>
#include <fadeout/core/detail/simd/crew.hpp>
#include <fadeout/core/detail/spaces.hpp>

#ifdef FADEOUT_DEVICE_BACKEND
#include FADEOUT_DEVICE_BACKEND
#else

#include <cstdlib>
#include <string>
#include <type_traits>

namespace fadeout::detail {

#ifdef KOKKOS_ENABLE_CUDA
/// The vector lanes of one Kokkos thread are eight neighbours in a warp. Kokkos has no call that
/// trades values between them.
struct WarpLanes {
  static constexpr Index count = lanes;

#ifdef __CUDA_ARCH__
  __device__ __forceinline__ static Index rank() { return static_cast<Index>(threadIdx.x); }
  __device__ __forceinline__ static void sync() { __syncwarp(all_lanes << first()); }
  template <class T>
  __device__ __forceinline__ static T from(T value, Index lane) {
    return __shfl_sync(all_lanes << first(), value, lane, count);
  }
  __device__ __forceinline__ static LaneMask vote(bool holds) {
    return __ballot_sync(all_lanes << first(), holds) >> first() & all_lanes;
  }

 private:
  __device__ __forceinline__ static unsigned first() { return threadIdx.y * count % warpSize; }
#else
  // The compiler's pass for the host reads the functors too, but calls none.
  KOKKOS_FUNCTION static Index rank() { std::abort(); }
  KOKKOS_FUNCTION static void sync() { std::abort(); }
  template <class T>
  KOKKOS_FUNCTION static T from(T /*value*/, Index /*lane*/) {
    std::abort();
  }
  KOKKOS_FUNCTION static LaneMask vote(bool /*holds*/) { std::abort(); }
#endif
};
#endif

struct Backend {
  static constexpr bool is_device = !std::is_same_v<MemorySpace, Kokkos::HostSpace>;

#ifdef KOKKOS_ENABLE_CUDA
  using Lanes = WarpLanes;
#else
  using Lanes = OneThread;
#endif

  /// Calls launch(lanes) with the kind of crew that shares a pack.
  template <class Launch>
  static void with_lanes(const Launch& launch) {
    launch(Lanes{});
  }

  static DeviceLimits limits();

  template <class T>
  static Kokkos::View<T*, MemorySpace> allocate(const std::string& label, std::size_t size) {
    return Kokkos::View<T*, MemorySpace>(
        Kokkos::view_alloc(label, Kokkos::WithoutInitializing, current_instance()), size);
  }

  /// Whether the host must not touch it.
  template <class View>
  static bool holds(const View& /*array*/) {
    return !std::is_same_v<typename View::memory_space, Kokkos::HostSpace>;
  }

  template <class To, class From>
  static void copy(const To& to, const From& from) {
    Kokkos::deep_copy(current_instance(), to, from);
  }

  template <class Policy, class Functor>
  static void launch(const char* label, const Policy& policy, const Functor& functor) {
    Kokkos::parallel_for(label, policy, functor);
  }

  template <class Policy, class Functor>
  static Offset scan(const char* label, const Policy& policy, const Functor& functor) {
    Offset total = 0;
    Kokkos::parallel_scan(label, policy, functor, total);
    return total;
  }

  static void wait() { current_instance().fence(); }
};

}  // namespace fadeout::detail

#endif

namespace fadeout::detail {

inline constexpr bool loops_run_on_host = !Backend::is_device;

}  // namespace fadeout::detail
