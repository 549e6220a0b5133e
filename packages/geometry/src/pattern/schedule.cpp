#include <fadeout/geometry/detail/pattern/schedule.hpp>
#include <fadeout/geometry/detail/search/radix_sort.hpp>

#include <algorithm>
#include <numeric>

namespace fadeout::detail {
namespace {

/// Rows of one block, a run of slots, need no new colour to follow each other. A device needs many
/// more tasks than that leaves, so there each row is one.
constexpr int block_bits = loops_run_on_host ? 12 : 0;
/// In entries, with each row counted as `row_overhead` more. A colour with less work does not repay
/// waking the threads.
constexpr Offset least_threaded_work = 4096;
constexpr Offset row_overhead = 8;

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
void sort_placed(std::vector<Placed>& rows, const Key& key) {
  Index most = 0;
  for (const Placed& row : rows) most = std::max(most, key(row));
  std::vector<Placed> spare;
  counting_sort(rows, spare, most + 1, key);
}

/// Gives each row the first colour after every earlier row of another block that shares a slot with
/// it. Takes the rows by ordinal, and returns them by colour, block and ordinal.
std::vector<Placed> place_rows(Range slots, const Index* list, Index count, const Offset* start,
                               const Index* column, std::vector<Touch>& touches) {
  constexpr Index look_ahead = 8;
  const auto last = [&](Index slot) -> Touch& { return touches[slot - slots.first]; };
  std::vector<Placed> rows;
  rows.reserve(count);
  for (Index next = 0; next < count; ++next) {
    // Consecutive ordinals lie far apart in memory.
    if (next + 2 * look_ahead < count) {
      __builtin_prefetch(start + list[next + 2 * look_ahead]);
      __builtin_prefetch(column + start[list[next + look_ahead]]);
      __builtin_prefetch(&last(list[next + look_ahead]));
    }
    const Index slot = list[next];
    Touch place{0, (slot - slots.first) >> block_bits};
    for (Offset k = start[slot]; k < start[slot + 1]; ++k) {
      const Touch before = last(column[k]);
      const bool other_block = before.block != place.block && before.block >= 0;
      place.colour = std::max(place.colour, before.colour + (other_block ? 1 : 0));
    }
    for (Offset k = start[slot]; k < start[slot + 1]; ++k) last(column[k]) = place;
    last(slot) = place;
    rows.push_back({slot, place});
  }
  sort_placed(rows, [](const Placed& row) { return row.place.block; });
  sort_placed(rows, [](const Placed& row) { return row.place.colour; });
  return rows;
}

/// The rows of each of a level's supersteps.
std::vector<std::vector<Placed>> place_level(const Layout& layout, const Lists<Index>& rows,
                                             const Exchange& exchange, const Supersteps& supersteps,
                                             Index level) {
  const Range slots = layout.levels[level].slots();
  const auto slot_of_ordinal = to_host(layout.slot_of_ordinal);
  const auto start = to_host(rows.start);
  const auto column = to_host(rows.item);
  std::vector<Touch> last(slots.size());
  const auto place = [&](const Index* list, std::size_t count) {
    return place_rows(slots, list, static_cast<Index>(count), start.data(), column.data(), last);
  };
  std::vector<std::vector<Placed>> placed;
  if (supersteps.first.empty()) {
    placed.push_back(place(&slot_of_ordinal[slots.first], slots.size()));
    return placed;
  }
  std::vector<std::vector<Index>> lists(supersteps.first[level + 1] - supersteps.first[level]);
  for (Index ordinal = slots.first; ordinal < slots.last; ++ordinal) {
    const Index slot = slot_of_ordinal[ordinal];
    if (exchange.is_own(slot))
      lists[supersteps.of_row[slot] - supersteps.first[level]].push_back(slot);
  }
  for (const std::vector<Index>& list : lists) {
    placed.push_back(place(list.data(), list.size()));
    std::fill(last.begin(), last.end(), Touch{});
  }
  return placed;
}

class TaskLister {
 public:
  TaskLister(const Layout& layout, const Lists<Index>& rows)
      : start_(to_host(rows.start)),
        order_(allocate_host<Index>("scheduled rows", layout.slot_count())) {}

  void add(const std::vector<Placed>& rows, std::vector<Schedule::Colour>& colours) {
    Touch current{-1, -1};
    Offset work = 0;
    for (const Placed& row : rows) {
      if (row.place.colour != current.colour) {
        const auto task = static_cast<Index>(task_start_.size());
        colours.push_back({{task, task}, true});
        work = 0;
      }
      if (row.place.colour != current.colour || row.place.block != current.block) {
        task_start_.push_back(next_);
        ++colours.back().tasks.last;
      }
      current = row.place;
      order_[next_++] = row.slot;
      if (colours.back().serial) {
        work += row_overhead + start_[row.slot + 1] - start_[row.slot];
        colours.back().serial = work < least_threaded_work;
      }
    }
  }

  Lists<Index> finish() {
    task_start_.push_back(next_);
    return {to_device("task starts", task_start_), to_device(order_)};
  }

 private:
  HostArray<const Offset> start_;
  HostArray<Index> order_;
  std::vector<Offset> task_start_;
  Offset next_ = 0;
};

}  // namespace

Schedule colour_rows(const Layout& layout, const Lists<Index>& rows, const Exchange& exchange,
                     const Supersteps& supersteps) {
  const auto level_count = static_cast<Index>(layout.levels.size());
  std::vector<std::vector<std::vector<Placed>>> placed(level_count);
  // The last level is about as much work as all the others together.
  const Index shorter = std::max(0, level_count - 1);
  parallel_for(HostExecutionSpace{}, {"fadeout::colour", {0, 2}, !loops_run_on_host},
               [&](Index part, int /*worker*/) {
                 const Range levels = part == 0 ? Range{shorter, level_count} : Range{0, shorter};
                 for (Index level = levels.first; level < levels.last; ++level)
                   placed[level] = place_level(layout, rows, exchange, supersteps, level);
               });

  Schedule schedule;
  TaskLister tasks(layout, rows);
  Index superstep = 0;
  for (const auto& level : placed) {
    std::vector<Schedule::Colour>& colours = schedule.colours.emplace_back();
    for (const std::vector<Placed>& part : level) {
      tasks.add(part, colours);
      if (!supersteps.first.empty()) colours.push_back({{}, true, superstep++});
    }
  }
  schedule.tasks = tasks.finish();
  return schedule;
}

}  // namespace fadeout::detail
