#include <fadeout/core/detail/spaces.hpp>
#include <fadeout/core/device.hpp>
#include <fadeout/core/errors.hpp>

#include <utility>

namespace fadeout {
namespace {

thread_local const device::Space* scoped_instance = nullptr;

}  // namespace

device::Scope::Scope(const Space& instance)  // NOLINT(*-pass-by-value)
    : instance_(instance), outer_(std::exchange(scoped_instance, &instance_)) {}

device::Scope::~Scope() { scoped_instance = outer_; }

void detail::require_kokkos() {
  if (!Kokkos::is_initialized()) {
    throw Error(
        "Kokkos is not initialised; create a Kokkos::ScopeGuard or a Tpetra::ScopeGuard before "
        "calling Fadeout");
  }
}

detail::DeviceInstance detail::current_instance() {
  require_kokkos();
  return scoped_instance != nullptr ? *scoped_instance : DeviceInstance();
}

}  // namespace fadeout
