#include <fadeout/geometry/detail/schedule.hpp>

#include <algorithm>

namespace fadeout::detail {

Steps chain_steps(const Layout& layout, const Lists<Index>& rows, const Border& border) {
  const Team& team = border.team();
  const auto slot_of_rank = to_host(layout.slot_of_rank);
  const auto start = to_host(rows.start);
  const auto column = to_host(rows.item);
  Steps steps{std::vector<Index>(layout.slot_count(), 0), {0}};
  std::vector<Index>& step = steps.of_row;
  // A ghost stands one step later here than on its own rank, since its row must first arrive.
  for (const Index slot : border.foreign) step[slot] = 1;
  const auto advance = [&](Index slot) {
    const Index before = step[slot];
    for (Offset k = start[slot]; k < start[slot + 1]; ++k)
      step[slot] = std::max(step[slot], step[column[k]]);
    return step[slot] != before;
  };
  const auto shift_ghosts = [&](Index by) {
    for (const auto& leg : border.ghosts.targets()) {
      for (const Index slot : leg.second) step[slot] += by;
    }
  };

  // Only rows that depend on a ghost ever move, and the first pass finds them all.
  std::vector<Index> waiting;
  for (Index rank = 0; rank < layout.slot_count(); ++rank) {
    if (border.is_own(slot_of_rank[rank]) && advance(slot_of_rank[rank]))
      waiting.push_back(slot_of_rank[rank]);
  }
  for (bool moved = true; team.any(moved);) {
    border.ghosts.fetch(step.data(), step.data());
    shift_ghosts(1);
    moved = false;
    for (const Index slot : waiting) moved = advance(slot) || moved;
  }
  shift_ghosts(-1);

  std::vector<double> last(layout.levels.size(), 0.0);
  for (std::size_t level = 0; level < last.size(); ++level) {
    const Range slots = layout.levels[level].slots();
    for (Index slot = slots.first; slot < slots.last; ++slot)
      last[level] = std::max<double>(last[level], border.is_own(slot) ? step[slot] : 0);
  }
  team.reduce(Reduction::most, last);
  for (std::size_t level = 0; level < last.size(); ++level) {
    const Range slots = layout.levels[level].slots();
    for (Index slot = slots.first; slot < slots.last; ++slot) step[slot] += steps.count();
    steps.first.push_back(steps.count() + static_cast<Index>(last[level]) + 1);
  }
  return steps;
}

}  // namespace fadeout::detail
