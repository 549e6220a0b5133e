#pragma once

// A call of the library from Python. It runs without the interpreter's lock, and takes that back
// about ten times a second to look for signals and to show progress.
//
// Invariant: whatever may wait for a mutex of the library runs under `released`. The holder of that
// mutex may be waiting for the interpreter's lock.

#include <fadeout/adapter/support.hpp>

#include <nanobind/nanobind.h>
#include <Kokkos_Core.hpp>

#include <functional>
#include <memory>
#include <optional>
#include <utility>

namespace fadeout::python {

namespace nb = nanobind;

/// `listener` is a ContextVar that may hold a function for the progress, and `warn` takes a
/// warning's text.
void connect(nb::object listener, nb::object warn);

void run_released(const std::function<void()>& work);

/// Returns work(), which must touch no Python object.
template <class Work>
auto released(const Work& work) {
  if constexpr (std::is_void_v<decltype(work())>) {
    run_released(work);
  } else {
    std::optional<decltype(work())> result;
    run_released([&] { result.emplace(work()); });
    return std::move(*result);
  }
}

/// Owns an object that holds Views. Fadeout never finalizes Kokkos, but another module may share it
/// and do so, and freeing a View would then abort.
template <class Object>
class Held {
 public:
  template <class... Arguments>
  explicit Held(std::in_place_t /*tag*/, Arguments&&... arguments)
      : object_(new Object(std::forward<Arguments>(arguments)...)) {}

  const Object& operator*() const { return *object_; }
  const Object* operator->() const { return object_.get(); }

 private:
  struct Free {
    void operator()(const Object* object) const {
      if (Kokkos::is_initialized()) delete object;
    }
  };

  std::unique_ptr<const Object, Free> object_;
};

template <class Object>
Held<Object> hold(Object object) {
  return Held<Object>(std::in_place, std::move(object));
}

}  // namespace fadeout::python
