#include "box_tree.hpp"

#include <fadeout/core/detail/random.hpp>
#include <fadeout/covariance/detail/kernel_definition.hpp>
#include <fadeout/geometry/detail/partition/subdomain_boxes.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace fadeout::detail {
namespace {

/// Between these, a root's side and those of all its descendants have normal squares.
constexpr double shortest_root_side = 1e-100;
constexpr double longest_root_side = 1e100;

/// Adds to a number that is held as the sum of two doubles (Knuth's two-sum).
void add_exactly(double& leading, double& remainder, double step) {
  const double sum = leading + step;
  const double taken = sum - leading;
  remainder += (leading - (sum - taken)) + (step - taken);
  leading = sum;
}

}  // namespace

std::optional<BoxFrame> frame_around(const Communicator& comm, ConstMatrixRef points,
                                     const Kernel& kernel) {
  const KernelDefinition& definition = definition_of(kernel);
  const std::vector<Interval> bounds = bounding_box(comm, points);
  BoxFrame frame;
  double side = 0.0;
  for (Index axis = 0; axis < points.columns(); ++axis) {
    const double width = bounds[axis].upper - bounds[axis].lower;
    if (width > 0.0) frame.axes.push_back(axis);
    side = std::max(side, width / definition.length(axis));
  }
  if (frame.axes.empty()) {
    frame.axes = {0};
    side = 1.0;
  }
  for (Index a = 0; a < frame.dimension(); ++a) {
    frame.corner[a] = bounds[frame.axes[a]].lower;
    frame.sides[a] = side * definition.length(frame.axes[a]);
    if (!(frame.sides[a] > shortest_root_side && frame.sides[a] < longest_root_side)) return {};
  }
  return frame;
}

BoxTree::BoxTree(const Communicator& comm, BoxFrame frame, ConstMatrixRef points, Roles roles)
    : comm_(comm), frame_(std::move(frame)), levels_(1) {
  merge_equal_points(points, roles);
  spare_sites_.resize(sites_.size());
  TreeBox root;
  root.sites = static_cast<Index>(sites_.size());
  root.sources = roles.sources.size();
  root.targets = roles.targets.size();
  root.family = static_cast<Index>(lane_bit(frame_.dimension()));
  root.owner = comm.rank();
  root.centre = frame_.corner;
  for (Index a = 0; a < frame_.dimension(); ++a)
    add_exactly(root.centre[a], root.centre_remainder[a], frame_.sides[a] / 2);
  TreeLevel& top = levels_[0];
  if (root.sites > 0) top.boxes.push_back(root);
  top.own = static_cast<Index>(top.boxes.size());
  for (const TreeBox& other : comm.all_gather(std::vector{root})) {
    if (other.owner != comm.rank() && other.sites > 0) top.boxes.push_back(other);
  }
}

void BoxTree::merge_equal_points(ConstMatrixRef points, Roles roles) {
  // A hash table with linear probing, at most half full.
  std::vector<Index> table(2 * Offset{points.rows()} + 1, no_row);
  sites_.reserve(points.rows());
  first_equal_.resize(points.rows());
  for (Index row = 0; row < points.rows(); ++row) {
    Position position{};
    std::uint64_t hash = 0;
    for (Index a = 0; a < frame_.dimension(); ++a) {
      position[a] = points(row, frame_.axes[a]);
      hash = scramble(hash + static_cast<std::uint64_t>(bits_of(position[a])));
    }
    std::size_t slot = hash % table.size();
    while (table[slot] != no_row && sites_[table[slot]].position != position)
      slot = slot + 1 == table.size() ? 0 : slot + 1;
    if (table[slot] == no_row) {
      table[slot] = static_cast<Index>(sites_.size());
      sites_.push_back({position, row, 0, 0});
    }
    Site& site = sites_[table[slot]];
    site.sources += row >= roles.sources.first && row < roles.sources.last ? 1 : 0;
    site.targets += row >= roles.targets.first && row < roles.targets.last ? 1 : 0;
    first_equal_[row] = site.row;
  }
}

BoxTree::Children BoxTree::sort_into_octants(const TreeBox& box) {
  const auto octant_of = [&](const Site& site) {
    unsigned octant = 0;
    for (Index a = 0; a < frame_.dimension(); ++a)
      octant |= site.position[a] - box.centre[a] >= box.centre_remainder[a] ? lane_bit(a) : 0U;
    return octant;
  };
  Children children{};
  const Range range = box.site_range();
  for (Index k = range.first; k < range.last; ++k) {
    const Site& site = spare_sites_[k] = sites_[k];
    BoxOutline& child = children[octant_of(site)];
    ++child.sites;
    child.sources += site.sources;
    child.targets += site.targets;
  }
  const auto family = static_cast<Index>(std::count_if(
      children.begin(), children.end(), [](const BoxOutline& child) { return child.sites > 0; }));
  std::array<Index, all_axes + 2> next = {range.first};
  for (unsigned octant = 0; octant <= all_axes; ++octant) {
    children[octant].octant = octant;
    children[octant].family = family;
    next[octant + 1] = next[octant] + children[octant].sites;
  }
  for (Index k = range.first; k < range.last; ++k)
    sites_[next[octant_of(spare_sites_[k])]++] = spare_sites_[k];
  return children;
}

TreeBox BoxTree::child_of(const TreeBox& parent, const BoxOutline& outline) const {
  TreeBox child{outline, parent.owner, 0, {}, 0, parent.centre, parent.centre_remainder};
  for (Index a = 0; a < frame_.dimension(); ++a) {
    const double step = std::ldexp(frame_.sides[a], -1 - static_cast<int>(levels_.size()));
    add_exactly(child.centre[a], child.centre_remainder[a],
                (outline.octant & lane_bit(a)) != 0 ? step : -step);
  }
  return child;
}

ListsByRank<Index> BoxTree::ask_owners(Index level, BoxMarks& marks) const {
  if (comm_.is_single_rank()) return {};
  const std::vector<TreeBox>& boxes = levels_[level].boxes;
  ListsByRank<Index> wanted;
  for (std::size_t b = levels_[level].own; b < boxes.size(); ++b) {
    if (marks[b]) wanted[boxes[b].owner].push_back(boxes[b].place);
  }
  ListsByRank<Index> asked = comm_.send_lists(wanted);
  for (const auto& request : asked) {
    for (const Index place : request.second) marks[place] = true;
  }
  return asked;
}

void BoxTree::split(BoxMarks marks) {
  const ListsByRank<Index> asked = ask_owners(static_cast<Index>(levels_.size()) - 1, marks);
  TreeLevel& parents = levels_.back();
  std::vector<Children> parts(parents.own);
  parallel_for(HostExecutionSpace{}, {"fadeout::split_boxes", {0, parents.own}},
               [&](Index b, int /*worker*/) {
                 if (marks[b]) parts[b] = sort_into_octants(parents.boxes[b]);
               });

  TreeLevel next;
  const auto add_child = [&](Index b, const BoxOutline& outline) -> TreeBox& {
    Range& children = parents.boxes[b].children;
    const auto place = static_cast<Index>(next.boxes.size());
    children = {children.size() > 0 ? children.first : place, place + 1};
    TreeBox& child = next.boxes.emplace_back(child_of(parents.boxes[b], outline));
    child.parent = b;
    return child;
  };
  for (Index b = 0; b < parents.own; ++b) {
    Index first_site = parents.boxes[b].first_site;
    for (const BoxOutline& outline : parts[b]) {
      if (outline.sites == 0) continue;
      TreeBox& child = add_child(b, outline);
      child.place = next.own++;
      child.first_site = std::exchange(first_site, first_site + outline.sites);
    }
  }

  ListsByRank<BoxOutline> answers;
  for (const auto& [rank, places] : asked) {
    for (const Index place : places) {
      const Range children = parents.boxes[place].children;
      answers[rank].insert(answers[rank].end(), next.boxes.begin() + children.first,
                           next.boxes.begin() + children.last);
    }
  }
  if (!comm_.is_single_rank()) answers = comm_.send_lists(answers);
  Index ghost = parents.own;
  for (const auto& answer : answers) {
    for (const BoxOutline& outline : answer.second) {
      while (!marks[ghost] || parents.boxes[ghost].owner != answer.first) ++ghost;
      add_child(ghost, outline);
      if (parents.boxes[ghost].children.size() == outline.family) ++ghost;
    }
  }
  levels_.push_back(std::move(next));
}

Route BoxTree::route_to_ghosts(Index level, BoxMarks& marks) const {
  if (comm_.is_single_rank()) return {};
  const Index own = levels_[level].own;
  std::vector<Index> place = consecutive(0, own);
  for (auto b = own; b < static_cast<Index>(marks.size()); ++b) {
    if (marks[b]) place.push_back(b);
  }
  return Route::push(comm_, ask_owners(level, marks), own).renamed(place);
}

Route BoxTree::import_sites(const std::vector<BoxMarks>& marks) {
  if (comm_.is_single_rank()) return {};
  ListsByRank<Index> leaving;
  std::map<int, std::vector<TreeBox*>> coming;
  for (std::size_t level = 0; level < levels_.size(); ++level) {
    std::vector<TreeBox>& boxes = levels_[level].boxes;
    for (std::size_t b = levels_[level].own; b < boxes.size(); ++b) {
      if (marks[level][b]) coming[boxes[b].owner].push_back(&boxes[b]);
    }
    BoxMarks wanted = marks[level];
    for (const auto& [rank, places] : ask_owners(static_cast<Index>(level), wanted)) {
      std::vector<Index>& list = leaving[rank];
      for (const Index place : places) {
        const Range range = boxes[place].site_range();
        for (Index site = range.first; site < range.last; ++site) list.push_back(site);
      }
    }
  }
  const auto own = static_cast<Index>(sites_.size());
  Index next = own;
  for (const auto& from : coming) {
    for (TreeBox* const ghost : from.second)
      ghost->first_site = std::exchange(next, next + ghost->sites);
  }
  return Route::push(comm_, std::move(leaving), own);
}

std::vector<Index> BoxTree::row_of_site() const {
  std::vector<Index> rows(sites_.size());
  std::transform(sites_.begin(), sites_.end(), rows.begin(),
                 [](const Site& site) { return site.row; });
  return rows;
}

std::vector<Index> BoxTree::site_of_row() const {
  std::vector<Index> sites(first_equal_.size());
  for (std::size_t k = 0; k < sites_.size(); ++k) sites[sites_[k].row] = static_cast<Index>(k);
  for (std::size_t row = 0; row < sites.size(); ++row) sites[row] = sites[first_equal_[row]];
  return sites;
}

double BoxTree::local_coordinate(Index site, const TreeBox& box, Index level, Index axis) const {
  const double step = (sites_[site].position[axis] - box.centre[axis]) - box.centre_remainder[axis];
  return std::ldexp(step / frame_.sides[axis], level + 1);
}

}  // namespace fadeout::detail
