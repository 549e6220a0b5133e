#pragma once

#include <fadeout/core/detail/parallel.hpp>

#include <any>
#include <string>
#include <vector>

namespace fadeout::detail {

/// The scratch memory of one or more loops, each of which is given its size(). On the host it owns
/// that memory. On a device it only lays it out, and each launch takes it from Kokkos.
class Workspace {
 public:
  /// The values are undefined at the start of an item.
  template <class T>
  Scratch<T> add([[maybe_unused]] const std::string& label, Offset count) {
    if constexpr (loops_run_on_host) {
      return on_host<T>(label, count, [](Offset /*k*/) { return T{}; });
    } else {
      const Offset offset = size_.arrays;
      size_.arrays += aligned_bytes<T>(count);
      return {nullptr, 0, offset};
    }
  }

  /// For slots below `slots`, of which an item sets at most `most` before it clears the map.
  template <class T>
  ScratchMap<T> add_map(const std::string& label, Index slots, Offset most) {
    return add_map<T>(label, slots, most, [](Offset /*slot*/) { return T{}; });
  }

  /// On the host, a slot that was not set gives unset(slot) in place of zero.
  template <class T, class Unset>
  ScratchMap<T> add_map([[maybe_unused]] const std::string& label, Index slots,
                        [[maybe_unused]] Offset most, [[maybe_unused]] const Unset& unset) {
    if constexpr (loops_run_on_host) {
      return {on_host<T>(label, slots, unset)};
    } else {
      unsigned bits = 1;
      while (Offset{1} << bits < 2 * std::min<Offset>(most, slots)) ++bits;
      size_.maps += aligned_bytes<typename SlotMap<T>::Cell>(Offset{1} << bits);
      return {{nullptr, 0, -size_.maps}, bits};
    }
  }

  ScratchSize size() const { return size_; }

 private:
  template <class T>
  static Offset aligned_bytes(Offset count) {
    static_assert(alignof(T) <= alignof(double));
    return groups_of(sizeof(double), count * Offset{sizeof(T)}) * Offset{sizeof(double)};
  }

  template <class T, class Initial>
  Scratch<T> on_host(const std::string& label, Offset count, const Initial& initial) {
    // Enough values of any type to keep two threads off one pair of cache lines.
    constexpr Index padding = false_sharing_bytes;
    constexpr Offset values_for_threads = 8192;
    const Offset stride = groups_of(padding, count + 1) * padding;
    const HostArray<T> values = allocate_host<T>(label, stride * num_threads());
    parallel_for(HostExecutionSpace{},
                 {"fadeout::clear_scratch", {0, num_threads()}, stride < values_for_threads},
                 [&initial, stride, first = values.data()](Index thread, int /*worker*/) {
                   T* const own = first + thread * stride;
                   for (Offset k = 0; k < stride; ++k) own[k] = initial(k);
                 });
    arrays_.emplace_back(values);
    return {values.data(), stride};
  }

  ScratchSize size_;
  std::vector<std::any> arrays_;
};

}  // namespace fadeout::detail
