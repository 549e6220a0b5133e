#include <fadeout/geometry/detail/schedule.hpp>

#include <algorithm>
#include <numeric>

namespace fadeout::detail {
namespace {

/// Rows of one block, a run of slots, need no new colour to follow each other.
constexpr int block_bits = 12;
constexpr Offset least_shared_work = 4096;

/// The last row to touch a slot.
struct Touch {
  Index colour = 0;
  Index block = -1;
};

struct Placed {
  Index slot;
  Touch place;
};

template <class Key>
void stable_counting_sort(std::vector<Placed>& rows, const Key& key) {
  Index most = 0;
  for (const Placed& row : rows) most = std::max(most, key(row));
  std::vector<Index> next(most + 2, 0);
  for (const Placed& row : rows) ++next[key(row) + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<Placed> sorted(rows.size());
  for (const Placed& row : rows) sorted[next[key(row)]++] = row;
  rows = std::move(sorted);
}

/// Gives each row the first colour after every earlier row of another block that shares a slot with
/// it. Returns the rows by colour, block and rank.
std::vector<Placed> place_rows(Range slots, const Index* slot_of_rank, const Offset* start,
                               const Index* column) {
  constexpr Index look_ahead = 8;
  std::vector<Touch> last(slots.last);
  std::vector<Placed> rows;
  rows.reserve(slots.size());
  for (Index rank = slots.first; rank < slots.last; ++rank) {
    // Consecutive ranks lie far apart in memory.
    if (rank + 2 * look_ahead < slots.last) {
      __builtin_prefetch(start + slot_of_rank[rank + 2 * look_ahead]);
      __builtin_prefetch(column + start[slot_of_rank[rank + look_ahead]]);
      __builtin_prefetch(&last[slot_of_rank[rank + look_ahead]]);
    }
    const Index slot = slot_of_rank[rank];
    Touch place{0, (slot - slots.first) >> block_bits};
    for (Offset k = start[slot]; k < start[slot + 1]; ++k) {
      const Touch before = last[column[k]];
      const bool other_block = before.block != place.block && before.block >= 0;
      place.colour = std::max(place.colour, before.colour + (other_block ? 1 : 0));
    }
    for (Offset k = start[slot]; k < start[slot + 1]; ++k) last[column[k]] = place;
    last[slot] = place;
    rows.push_back({slot, place});
  }
  stable_counting_sort(rows, [](const Placed& row) { return row.place.block; });
  stable_counting_sort(rows, [](const Placed& row) { return row.place.colour; });
  return rows;
}

}  // namespace

Schedule colour_rows(const Layout& layout, const Lists<Index>& rows) {
  const auto slot_of_rank = to_host(layout.slot_of_rank);
  const auto start = to_host(rows.start);
  const auto column = to_host(rows.item);
  const auto level_count = static_cast<Index>(layout.levels.size());
  std::vector<std::vector<Placed>> placed(level_count);
  // The last level holds about as many rows as all the others together.
  const Index shorter = std::max(0, level_count - 1);
  const auto place_level = [&](Index level) {
    placed[level] =
        place_rows(layout.levels[level].slots(), slot_of_rank.data(), start.data(), column.data());
  };
  parallel_for(HostExecutionSpace{}, {"fadeout::colour", {0, 2}}, [&](Index part, int /*worker*/) {
    const Range levels = part == 0 ? Range{shorter, level_count} : Range{0, shorter};
    for (Index level = levels.first; level < levels.last; ++level) place_level(level);
  });

  Schedule schedule;
  const auto order = allocate_host<Index>("scheduled rows", layout.slot_count());
  std::vector<Offset> task_start;
  Offset next = 0;
  for (const std::vector<Placed>& level : placed) {
    std::vector<Schedule::Colour>& colours = schedule.colours.emplace_back();
    Touch current{-1, -1};
    Offset work = 0;
    for (const Placed& row : level) {
      if (row.place.colour != current.colour) {
        const auto task = static_cast<Index>(task_start.size());
        colours.push_back({{task, task}, true});
        work = 0;
      }
      if (row.place.colour != current.colour || row.place.block != current.block) {
        task_start.push_back(next);
        ++colours.back().tasks.last;
      }
      current = row.place;
      order[next++] = row.slot;
      if (colours.back().serial) {
        work += 8 + start[row.slot + 1] - start[row.slot];
        colours.back().serial = work < least_shared_work;
      }
    }
  }
  task_start.push_back(next);
  schedule.tasks = {to_device("task starts", task_start), to_device(order)};
  return schedule;
}

}  // namespace fadeout::detail
