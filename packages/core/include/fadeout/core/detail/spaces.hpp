#pragma once

// Where loops run, and where their arrays live. "The device" is Kokkos' default execution space. In
// most builds that is the host.

#include <Kokkos_Core.hpp>

namespace fadeout::detail {

/// These two only name a place. An instance of Kokkos' space aborts the program if it is built
/// before Kokkos::initialize or after Kokkos::finalize, so one is looked up only for a launch.
struct ExecutionSpace {};
struct HostExecutionSpace {};

using DeviceInstance = Kokkos::DefaultExecutionSpace;
using MemorySpace = DeviceInstance::memory_space;

/// Throws an Error unless the program has initialised Kokkos.
void require_kokkos();

/// That of this thread's innermost device::Scope, or else Kokkos' default one.
DeviceInstance current_instance();

}  // namespace fadeout::detail
