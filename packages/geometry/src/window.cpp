#include <fadeout/geometry/detail/window.hpp>

#include <algorithm>
#include <numeric>
#include <set>
#include <tuple>
#include <utility>

namespace fadeout::detail {
namespace {

/// On this level, each of two ranks has a ghost from the other.
struct Contact {
  Index level;
  int rank;
  int lower_rank;
};

std::vector<Contact> contacts_of(const Window& window, const std::vector<Index>& level_of_point) {
  const auto levels_by_peer = [&](const Parcels<Index>& legs) {
    std::set<std::pair<Index, int>> found;
    for (const auto& [peer, points] : legs) {
      for (const Index point : points) found.emplace(level_of_point[point], peer);
    }
    return found;
  };
  const auto received = levels_by_peer(window.ghosts.targets());
  const int rank = window.ghosts.team().rank();
  std::vector<Contact> contacts;
  for (const auto& [level, peer] : levels_by_peer(window.ghosts.sources())) {
    if (peer < rank && received.count({level, peer}) > 0) contacts.push_back({level, rank, peer});
  }
  return contacts;
}

bool is_point(const Window& window, Index point) { return point >= 0 && point < window.size(); }

}  // namespace

std::shared_ptr<const Border> Border::none() {
  static const auto border = std::make_shared<const Border>();
  return border;
}

void Border::fill_foreign(double* values, Index width, double value) const {
  for (const Offset slot : foreign) std::fill_n(values + slot * width, width, value);
}

Window open_window(const Territories& territories, const PointSet& points,
                   std::vector<Index> number, const std::vector<double>& reach,
                   const Parcels<Index>& also) {
  Parcels<Index> sent = also;
  for (Index p = 0; p < points.size; ++p)
    territories.for_each_near(points[p], reach[p] * (1.0 + 1e-9),
                              [&](int rank) { sent[rank].push_back(p); });
  for (const auto& leg : also) {
    std::vector<Index>& list = sent[leg.first];
    std::sort(list.begin(), list.end());
    list.erase(std::unique(list.begin(), list.end()), list.end());
  }
  Window window{points.size, points, std::move(number),
                Route::push(territories.team(), std::move(sent), points.size)};
  window.ghosts.extend(window.number);
  window.points.size += window.ghosts.arrivals();
  window.points.coordinates =
      allocate_host<double>("points", Offset{window.size()} * points.dimension);
  std::copy(points[0], points[points.size], window.points.coordinates.data());
  window.ghosts.fetch(points[0], window.points.coordinates.data(), points.dimension);
  return window;
}

Steps colour_ranks(const Window& window, const std::vector<Index>& level_of_point, Index levels) {
  const Team& team = window.ghosts.team();
  // They arrive by rank, so each rank's lower contacts have their colours when its turn comes.
  const std::vector<Contact> contacts = team.join(contacts_of(window, level_of_point));
  std::vector<std::vector<Index>> colour(levels, std::vector<Index>(team.size(), 0));
  std::set<std::pair<Index, int>> met;
  std::set<Index> taken;
  for (std::size_t k = 0; k < contacts.size(); ++k) {
    const auto [level, rank, other] = contacts[k];
    if (k == 0 || level != contacts[k - 1].level || rank != contacts[k - 1].rank) taken.clear();
    taken.insert(colour[level][other]);
    while (taken.count(colour[level][rank]) > 0) ++colour[level][rank];
    if (rank == team.rank() || other == team.rank()) met.emplace(level, rank + other - team.rank());
  }

  Steps steps{std::vector<Index>(window.own), {0}};
  for (const std::vector<Index>& colours : colour)
    steps.first.push_back(steps.count() + 1 + *std::max_element(colours.begin(), colours.end()));
  for (Index p = 0; p < window.own; ++p) steps.of_row[p] = steps.first[level_of_point[p]];
  for (const auto& [peer, points] : window.ghosts.sources()) {
    for (const Index p : points) {
      const Index level = level_of_point[p];
      if (colour[level][peer] < colour[level][team.rank()] && met.count({level, peer}) > 0)
        steps.of_row[p] = steps.first[level] + colour[level][team.rank()];
    }
  }
  window.ghosts.extend(steps.of_row);
  return steps;
}

HostArray<double> PaddedRuns::listed(const std::vector<double>& values) const {
  auto result = allocate_host<double>("listed values", length(list));
  parallel_for_each(HostExecutionSpace{}, "fadeout::listed", length(list), [&](Offset k) {
    result[k] = static_cast<std::size_t>(list[k]) < values.size() ? values[list[k]] : 0.0;
  });
  return result;
}

PaddedRuns pad_runs(const Window& window, const std::vector<Index>& list,
                    const std::vector<Index>& run_of_point, Index runs, Index required) {
  std::vector<Index> next(runs, 0);
  for (const Index run : run_of_point) ++next[run];
  PaddedRuns result{window.points, {}, {}};
  Index panel = 0;
  for (Index run = 0; run < runs; ++run) {
    const Index count = std::max(groups_of(lanes, next[run]), run < required ? 1 : 0);
    result.panels.push_back({panel, panel + count});
    next[run] = std::exchange(panel, panel + count) * lanes;
  }
  result.list = allocate_host<Index>("padded order", Offset{panel} * lanes);
  for (const Index point : list) result.list[next[run_of_point[point]]++] = point;

  const Offset dimension = window.points.dimension;
  result.points.size = panel * lanes;
  result.points.coordinates =
      filled(HostExecutionSpace{}, "points", result.points.size * dimension, 0.0);
  double* const coordinates = result.points.coordinates.data();
  std::copy(window.points[0], window.points[window.size()], coordinates);
  Index filler = window.size();
  for (Index run = 0; run < runs; ++run) {
    for (Index k = next[run]; k < result.panels[run].last * lanes; ++k, ++filler) {
      if (k > 0)
        std::copy_n(result.points[result.list[k - 1]], dimension, coordinates + filler * dimension);
      result.list[k] = filler;
    }
  }
  return result;
}

PaddedRuns pad_steps(const Window& window, const std::vector<Index>& list, const Steps& steps) {
  std::vector<Index> run(window.size());
  for (Index p = 0; p < window.size(); ++p) run[p] = 2 * steps.of_row[p] + (p < window.own ? 0 : 1);
  return pad_runs(window, list, run, 2 * steps.count(), window.size() == 0 ? 1 : 0);
}

std::vector<Section> sections_of(const PaddedRuns& runs) {
  std::vector<Section> sections;
  for (std::size_t k = 0; k < runs.panels.size(); k += 2)
    sections.push_back({runs.panels[k], runs.panels[k + 1]});
  return sections;
}

void mark_fillers(const Window& window, const HostArray<Index>& point_of_slot) {
  std::replace_if(
      point_of_slot.data(), point_of_slot.data() + length(point_of_slot),
      [&](Index point) { return !is_point(window, point); }, no_row);
}

Border make_border(const Window& window, const HostArray<Index>& point_of_slot) {
  const auto slots = static_cast<Index>(length(point_of_slot));
  Border border;
  border.owner.assign(slots, -1);
  border.number.assign(slots, no_row);
  std::vector<Index> slot_of_point(window.size());
  for (Index slot = 0; slot < slots; ++slot) {
    const Index point = point_of_slot[slot];
    if (point < 0 || point >= window.own) border.foreign.push_back(slot);
    if (!is_point(window, point)) continue;
    slot_of_point[point] = slot;
    border.owner[slot] = window.ghosts.team().rank();
    border.number[slot] = window.number[point];
  }
  border.ghosts = window.ghosts.renamed(slot_of_point);
  std::vector<Index> shared(slots, no_row);
  for (const auto& leg : border.ghosts.sources()) {
    for (const Index slot : leg.second) shared[slot] = border.number[slot];
  }
  for (const auto& [peer, ghosts] : border.ghosts.targets()) {
    for (const Index slot : ghosts) {
      shared[slot] = border.number[slot];
      border.owner[slot] = peer;
    }
  }
  border.shared_slots = NumberTable(shared);
  return border;
}

std::shared_ptr<const Border> make_border(const Window& window,
                                          const HostArray<Index>& point_of_slot,
                                          const Steps& steps) {
  Border border = make_border(window, point_of_slot);
  std::vector<Index> step_of_slot(length(point_of_slot), no_step);
  for (Offset slot = 0; slot < length(point_of_slot); ++slot) {
    if (is_point(window, point_of_slot[slot]))
      step_of_slot[slot] = steps.of_row[point_of_slot[slot]];
  }
  border.steps = border.ghosts.split(step_of_slot, steps.count());
  return std::make_shared<const Border>(std::move(border));
}

}  // namespace fadeout::detail
