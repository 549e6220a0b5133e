#pragma once

// A loop on a device is a league of teams. Each thread of a team is a worker, whose vector lanes
// are its crew. There are as many workers as the device holds at once, if their scratch memory
// allows, and they take the items in turn.

#include <fadeout/core/detail/device/work_arrays.hpp>
#include <fadeout/core/detail/supervisor.hpp>
#include <fadeout/core/detail/worker.hpp>

namespace fadeout::detail {

struct League {
  /// Kokkos' scratch levels, or an array where a worker needs more than those hold.
  enum class Memory { fast, large, array };

  Index teams = 0;
  Index team_size = 0;
  /// The workers that share an item.
  Index parts = 1;
  Memory memory = Memory::fast;

  KOKKOS_INLINE_FUNCTION Offset workers() const { return Offset{teams} * team_size; }
  KOKKOS_INLINE_FUNCTION int level() const { return memory == Memory::large ? 1 : 0; }
};

/// For at least one item, each of which may be cut into `most_parts`.
League plan_league(const DeviceLimits& limits, Index items, Index most_parts, Index crew_size,
                   Offset scratch_bytes);

/// Beyond its own bytes, a worker asks Kokkos for these, which aligning may take.
inline constexpr Offset scratch_slack = 16;

template <class Lanes, class Functor>
struct TeamLoop {
  static constexpr Index crew_size = Lanes::count;

  Functor functor;
  Range items;
  League league;
  ScratchSize size;
  std::byte* array;

  /// Every vector lane runs this.
  template <class Team>
  KOKKOS_INLINE_FUNCTION void operator()(const Team& team) const {
    const Offset number = Offset{team.league_rank()} * team.team_size() + team.team_rank();
    const Offset tasks = Offset{items.size()} * league.parts;
    if (number >= tasks) return;
    std::byte* const memory = scratch_of(team, number);
    auto* const maps = reinterpret_cast<Index*>(memory);
    BasicCrew<Lanes>::spread(size.maps / Offset{sizeof(Index)}, [&](Offset k) { maps[k] = 0; });
    for (Offset task = number; task < tasks; task += league.workers()) {
      functor(items.first + static_cast<Index>(task / league.parts),
              Worker{0, memory + size.maps, static_cast<Index>(task % league.parts), league.parts});
      Lanes::sync();
    }
  }

  template <class Team>
  KOKKOS_INLINE_FUNCTION std::byte* scratch_of(const Team& team, Offset number) const {
    if (size.total() == 0) return nullptr;
    if (league.memory == League::Memory::array) return array + number * size.total();
    return static_cast<std::byte*>(
        team.thread_scratch(league.level()).get_shmem_aligned(size.total(), sizeof(double)));
  }
};

/// Queues functor(item, worker) for every item.
template <class Lanes, class Functor>
void launch_league(const char* label, Range items, Index most_parts, ScratchSize size,
                   const Functor& functor) {
  if (items.size() == 0) return;
  allow_interruption();
  const League league =
      plan_league(Backend::limits(), items.size(), most_parts, Lanes::count, size.total());
  Kokkos::TeamPolicy<DeviceInstance> policy(current_instance(), league.teams, league.team_size,
                                            Lanes::count);
  Array<double> array;
  if (league.memory == League::Memory::array) {
    array = work_array("scratch", league.workers() * size.total() / Offset{sizeof(double)});
  } else if (size.total() > 0) {
    policy.set_scratch_size(league.level(),
                            Kokkos::PerThread(static_cast<int>(size.total() + scratch_slack)));
  }
  Backend::launch(label, policy,
                  TeamLoop<Lanes, Functor>{functor, items, league, size,
                                           reinterpret_cast<std::byte*>(array.data())});
}

}  // namespace fadeout::detail
