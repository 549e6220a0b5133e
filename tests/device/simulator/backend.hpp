#pragma once

// The simulated device as Fadeout's Backend. Its launches go through Kokkos' own policies and
// scratch memory, on the Serial backend.

#include <fadeout/core/detail/simd/crew.hpp>
#include <fadeout/core/detail/spaces.hpp>

#include "device.hpp"
#include "lanes.hpp"
#include "memory.hpp"

#include <algorithm>
#include <cstdint>
#include <string>
#include <utility>

namespace fadeout::simulator {

/// One lane's own copy of a team's handle, with another place in the league.
template <class Team>
struct ShuffledTeam {
  Team team;
  int rank;

  int league_rank() const { return rank; }
  int team_size() const { return team.team_size(); }
  int team_rank() const { return team.team_rank(); }
  const auto& thread_scratch(int level) const { return team.thread_scratch(level); }
};

}  // namespace fadeout::simulator

namespace fadeout::detail {

struct Backend {
  static constexpr bool is_device = true;

  template <class Launch>
  static void with_lanes(const Launch& launch) {
    if (simulator::settings().has_lanes) return launch(simulator::Lanes{});
    launch(OneThread{});
  }

  static DeviceLimits limits() { return simulator::settings().limits; }

  /// The array ends where its guard page begins.
  template <class T>
  static Kokkos::View<T*, MemorySpace> allocate(const std::string& label, std::size_t size) {
    const std::size_t page = simulator::page_size();
    const Kokkos::View<T*, MemorySpace> whole(
        Kokkos::view_alloc(label, Kokkos::WithoutInitializing), size + 4 * page / sizeof(T));
    const auto page_of = [&](T* address) {
      return reinterpret_cast<std::byte*>(address) -
             reinterpret_cast<std::uintptr_t>(address) % page;
    };
    auto* const start = reinterpret_cast<std::byte*>(whole.data());
    std::byte* const guard = page_of(whole.data() + whole.extent(0)) - page;
    const std::size_t last = (guard - start) / sizeof(T);
    simulator::poison(start, guard - start);
    Kokkos::View<T*, MemorySpace> array = Kokkos::subview(whole, std::make_pair(last - size, last));
    const std::scoped_lock lock(simulator::device_mutex());
    ++simulator::counts().allocations;
    simulator::close_pages(page_of(array.data()), guard, true, label,
                           [whole] { return whole.use_count() == 1; });
    return array;
  }

  template <class View>
  static bool holds(const View& array) {
    return simulator::is_closed(reinterpret_cast<const std::byte*>(array.data()));
  }

  template <class To, class From>
  static void copy(const To& to, const From& from) {
    const std::scoped_lock lock(simulator::device_mutex());
    simulator::counts().copies += holds(to) != holds(from) ? 1 : 0;
    simulator::enqueue([target = to.data(), source = from.data(), count = from.extent(0)] {
      std::copy_n(source, count, target);
    });
  }

  template <class... Traits, class Functor>
  static void launch(const char* label, const Kokkos::RangePolicy<Traits...>& policy,
                     const Functor& functor) {
    simulator::enqueue([=] {
      const std::vector<Index> order = simulator::shuffled(static_cast<Index>(policy.end()));
      Kokkos::parallel_for(label, policy, [&](Offset i) { functor(order[i]); });
    });
  }

  template <class... Traits, class Functor>
  static void launch(const char* label, const Kokkos::TeamPolicy<Traits...>& policy,
                     const Functor& functor) {
    using Team = typename Kokkos::TeamPolicy<Traits...>::member_type;
    simulator::enqueue([=] {
      Offset& most = simulator::counts().most_workers[label];
      if (Functor::crew_size > 1) most = std::max<Offset>(most, policy.league_size());
      const std::vector<Index> order = simulator::shuffled(policy.league_size());
      Kokkos::parallel_for(label, policy, [&](const Team& team) {
        const simulator::ShuffledTeam<Team> member{team, order[team.league_rank()]};
        simulator::poison(functor.scratch_of(decltype(member)(member), member.rank),
                          functor.size.total());
        const auto run = [&] { functor(decltype(member)(member)); };
        if (Functor::crew_size == 1) return run();
        simulator::run_on_lanes(run);
      });
    });
  }

  template <class Policy, class Functor>
  static Offset scan(const char* label, const Policy& policy, const Functor& functor) {
    Offset total = 0;
    simulator::enqueue([&] { Kokkos::parallel_scan(label, policy, functor, total); });
    simulator::wait();
    return total;
  }

  static void wait() { simulator::wait(); }
};

}  // namespace fadeout::detail
