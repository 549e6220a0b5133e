#include <fadeout/core/detail/device/league.hpp>

#include <algorithm>

namespace fadeout::detail {

League plan_league(const DeviceLimits& limits, Index items, Index most_parts, Index crew_size,
                   Offset scratch_bytes) {
  FADEOUT_ASSERT(items > 0 && most_parts > 0 && crew_size > 0 && scratch_bytes >= 0);
  const Offset bytes = scratch_bytes + scratch_slack;
  const Offset most =
      std::max<Offset>(1, std::min(limits.threads / crew_size, limits.all_scratch / bytes));
  League league;
  league.parts = static_cast<Index>(std::clamp<Offset>(most / items, 1, most_parts));
  const Offset workers = std::min(most, Offset{items} * league.parts);
  Offset team_size = std::clamp<Offset>(limits.team_threads / crew_size, 1, workers);
  if (bytes >= limits.large_scratch) {
    league.memory = League::Memory::array;
  } else if (team_size * bytes > limits.fast_scratch) {
    league.memory = League::Memory::large;
    team_size = std::min(team_size, (limits.large_scratch - 1) / bytes);
  }
  league.team_size = static_cast<Index>(team_size);
  league.teams =
      static_cast<Index>(std::min(groups_of(league.team_size, workers), most / team_size));
  return league;
}

}  // namespace fadeout::detail
