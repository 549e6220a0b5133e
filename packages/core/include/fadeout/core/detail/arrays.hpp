#pragma once

#include <fadeout/core/detail/assertions.hpp>
#include <fadeout/core/detail/device/backend.hpp>
#include <fadeout/core/detail/memory.hpp>
#include <fadeout/core/types.hpp>

#include <Kokkos_Core.hpp>

#include <algorithm>
#include <cstddef>
#include <string>
#include <type_traits>
#include <vector>

namespace fadeout::detail {

template <class T>
using Array = Kokkos::View<T*, MemorySpace>;
template <class T>
using HostArray = Kokkos::View<T*, Kokkos::HostSpace>;

/// What functors hold. A Serial-only Kokkos counts references without synchronisation, so an owning
/// View must not be copied where two threads can reach it.
template <class T>
using Span = Kokkos::View<T*, MemorySpace, Kokkos::MemoryUnmanaged>;
template <class T>
using ConstSpan = Span<const T>;

/// Gives make(size), or an error that names the array.
template <class T, class Make>
auto allocated(const std::string& label, Offset count, const Make& make) {
  require_kokkos();
  try {
    return make(static_cast<std::size_t>(count));
  } catch (const std::exception&) {
    throw_out_of_memory(label, static_cast<double>(count) * sizeof(T));
  }
}

/// An array whose values are undefined.
template <class T>
HostArray<T> allocate_host(const std::string& label, Offset count) {
  HostArray<T> array = allocated<T>(label, count, [&](std::size_t size) {
    return HostArray<T>(Kokkos::view_alloc(label, Kokkos::WithoutInitializing), size);
  });
  prefer_huge_pages(reinterpret_cast<std::byte*>(array.data()), array.extent(0) * sizeof(T));
  return array;
}

/// The same where functors can reach it.
template <class T>
Array<T> allocate(const std::string& label, Offset count) {
  if constexpr (loops_run_on_host) {
    return allocate_host<T>(label, count);
  } else {
    return allocated<T>(label, count,
                        [&](std::size_t size) { return Backend::allocate<T>(label, size); });
  }
}

template <class View>
KOKKOS_INLINE_FUNCTION Offset length(const View& view) {
  return static_cast<Offset>(view.extent(0));
}

template <class... Views>
Offset bytes_of(const Views&... views) {
  return (... + (length(views) * static_cast<Offset>(sizeof(typename Views::value_type))));
}

/// Copies between two arrays of one length, wherever they are, and returns when that is done.
template <class To, class From>
void copy_array(const To& to, const From& from) {
  FADEOUT_ASSERT(length(to) == length(from));
  if constexpr (loops_run_on_host) {
    if (to.data() != from.data()) std::copy_n(from.data(), length(from), to.data());
  } else if (length(from) > 0) {
    Backend::copy(to, from);
    Backend::wait();
  }
}

template <class View>
auto copy_to_host(const View& array) {
  auto copy = allocate_host<typename View::non_const_value_type>("host copy", length(array));
  copy_array(copy, array);
  return copy;
}

/// The array in host memory, for reading. Where it is there already, nothing is copied or owned.
template <class View>
Kokkos::View<const typename View::value_type*, Kokkos::HostSpace> to_host(const View& array) {
  if (Backend::holds(array)) return copy_to_host(array);
  using Result = Kokkos::View<const typename View::value_type*, Kokkos::HostSpace>;
  return Result(array.data(), array.extent(0));
}

/// The array in host memory, to keep or to change; the same array if functors run on the host.
template <class T>
HostArray<T> host_mirror(const Array<T>& array) {
  if constexpr (loops_run_on_host) {
    return array;
  } else {
    return copy_to_host(array);
  }
}

/// The array where functors can reach it; the same array if they run on the host.
template <class T>
Array<T> to_device(const HostArray<T>& array) {
  if constexpr (loops_run_on_host) {
    return array;
  } else {
    Array<T> copy = allocate<T>(array.label(), length(array));
    copy_array(copy, array);
    return copy;
  }
}

template <class T>
Array<T> to_device(const std::string& label, const std::vector<T>& values) {
  const auto copy = allocate_host<T>(label, static_cast<Offset>(values.size()));
  std::copy(values.begin(), values.end(), copy.data());
  return to_device(copy);
}

}  // namespace fadeout::detail
