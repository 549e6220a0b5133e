#include "remote_clusters.hpp"
#include "product/approximate_product.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

namespace fadeout::detail {
namespace {

/// A cluster counts as far only with this margin, so that no rounding on the other rank opens it.
constexpr double far_margin = 1.01;

/// A member on its way to another rank. Its `left` is a place in the same list.
struct Outline {
  Cluster cluster;
  double side;
  Index member;
  Index nodes;
  Index group;
  bool is_flat;
};

/// A cluster whose grid serves for all of `box` is never opened from there.
std::vector<Outline> outline_for(const Box& box, const std::vector<Member>& members,
                                 const Kernel& kernel, Index dimension) {
  std::vector<Outline> outline;
  const auto add = [&](Index m) {
    const Member& member = members[m];
    const Index nodes = member.grid ? groups_of(lanes, member.grid->size()) * lanes : 0;
    outline.push_back({member.cluster, member.side, m, nodes, member.group, member.is_flat});
  };
  add(0);
  for (std::size_t k = 0; k < outline.size(); ++k) {
    Outline& last = outline[k];
    const Index left = last.cluster.left;
    const bool is_far = last.nodes > 0 && gap_between(last.cluster.box, box, kernel, dimension) >=
                                              far_margin * separation * last.side;
    last.is_flat = last.is_flat || is_far;
    last.cluster.left = left == 0 || is_far ? 0 : static_cast<Index>(outline.size());
    if (last.cluster.left == 0) continue;
    add(left);
    add(left + 1);
  }
  return outline;
}

}  // namespace

RemoteClusters::RemoteClusters(const Communicator& comm, std::vector<Member>& members,
                               const Kernel& kernel, Index dimension)
    : comm_(comm),
      members_(members),
      dimension_(dimension),
      own_(static_cast<Index>(members.size())) {
  const std::vector<Cluster> tops =
      comm.all_gather(std::vector{own_ > 0 ? members[0].cluster : Cluster{}});
  ListsByRank<Outline> outlines;
  for (int rank = 0; rank < comm.size() && own_ > 0; ++rank) {
    if (rank != comm.rank() && tops[rank].points.size() > 0 && computes_for(rank, comm.rank()))
      outlines[rank] = outline_for(tops[rank].box, members, kernel, dimension);
  }
  Index groups = own_;
  for (const auto& [rank, outline] : comm.send_lists(outlines)) {
    const Index root = roots_.emplace_back(static_cast<Index>(members.size()));
    const Index first_group = groups;
    for (Outline part : outline) {
      if (!part.cluster.is_leaf()) part.cluster.left += root;
      members.push_back({part.cluster,
                         part.side,
                         {},
                         false,
                         {0, part.nodes},
                         first_group + part.group,
                         part.is_flat});
      if (part.nodes > 0) members.back().grid.emplace();
      origins_.push_back({rank, part.member});
      groups = std::max(groups, members.back().group + 1);
    }
  }
}

void RemoteClusters::request(std::vector<End> ends) {
  const auto key = [](const End& end) { return std::pair(end.member, end.by_grid); };
  std::sort(ends.begin(), ends.end(), [&](const End& a, const End& b) { return key(a) < key(b); });
  ListsByRank<End> wanted;
  for (const End& end : ends) {
    if (end.member < own_ || (!requested_.empty() && key(requested_.back()) == key(end))) continue;
    requested_.push_back(end);
    const Origin& origin = origins_[end.member - own_];
    wanted[origin.rank].push_back({origin.member, end.by_grid});
  }
  promised_ = comm_.send_lists(wanted);
  for (const auto& arrival : promised_) {
    for (const End& end : arrival.second) members_[end.member].grid_is_used |= end.by_grid;
  }
}

Route RemoteClusters::import_sites(std::vector<double>& coordinates) {
  const auto sites_of = [&](const End& end) -> Range& {
    return end.by_grid ? members_[end.member].nodes : members_[end.member].cluster.points;
  };
  ListsByRank<Index> sites;
  for (const auto& [rank, ends] : promised_) {
    std::vector<Index>& list = sites[rank];
    for (const End& end : ends) {
      for (Index site = sites_of(end).first; site < sites_of(end).last; ++site)
        list.push_back(site);
    }
  }
  auto next = static_cast<Index>(coordinates.size() / dimension_);
  Route route = Route::push(comm_, std::move(sites), next);
  route.extend(coordinates, dimension_);
  for (const End& end : requested_) {
    sites_of(end) = {next, next + sites_of(end).size()};
    next = sites_of(end).last;
  }
  return route;
}

}  // namespace fadeout::detail
