#include "interaction_plan.hpp"

#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/geometry/detail/partition/subdomain_boxes.hpp>

#include "remote_clusters.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

namespace fadeout::detail {
namespace {

/// About the nodes of a grid. A smaller cluster is cheaper to take point by point.
constexpr Index cluster_leaf_size = 64;

/// Tasks own the sites of the subtrees at one depth. That lies this far above the leaves, for tasks
/// that repay their launch, but within the other two, for enough tasks and not too many rounds.
constexpr int levels_in_group = 4;
constexpr int least_group_depth = 4;
constexpr int most_group_depth = 9;

class Planner {
 public:
  Planner(const KernelMatrix& matrix, ConstMatrixRef targets, double tolerance,
          const Communicator& comm)
      : kernel_(*matrix.kernel()), dimension_(matrix.points().columns()) {
    const HostArray<Index> sources =
        matrix.size() > 0 ? add_tree(matrix.points()) : HostArray<Index>();
    const auto target_root = static_cast<Index>(targets.rows() > 0 ? members_.size() : 0);
    const Index first_target = site_count();
    const HostArray<Index> target_order = target_root > 0 ? add_tree(targets) : sources;
    if (comm.is_single_rank()) {
      choose_grids(bounding_box(matrix.points()), target_root, tolerance);
      pair(target_root, 0);
      place_grids(static_cast<Index>(members_.size()));
    } else {
      choose_grids(bounding_box(comm, matrix.points()), target_root, tolerance);
      pair_across_ranks(comm);
    }
    if (plan_.coordinates.empty()) plan_.coordinates.resize(Offset{lanes} * dimension_);
    plan_.source_rows = rows_from(0, sources);
    plan_.target_rows = target_root > 0 ? rows_from(first_target, target_order) : plan_.source_rows;
    schedule();
    plan_.entries = comm.sum(plan_.entries);
  }

  InteractionPlan take() { return std::move(plan_); }

 private:
  Index site_count() const { return static_cast<Index>(plan_.coordinates.size() / dimension_); }

  /// This rank's tree, if it has one, meets itself and what the other ranks send of theirs.
  void pair_across_ranks(const Communicator& comm) {
    RemoteClusters remote(comm, members_, kernel_, dimension_);
    if (remote.own() > 0) pair(0, 0);
    for (const Index root : remote.roots()) pair(0, root);
    remote.request(ends_from(remote.own()));
    place_grids(remote.own());
    plan_.foreign = remote.import_sites(plan_.coordinates);
  }

  void pad_sites() {
    while (site_count() % lanes != 0) {
      for (Index a = 0; a < dimension_; ++a)
        plan_.coordinates.push_back(plan_.coordinates[plan_.coordinates.size() - dimension_]);
    }
  }

  static HostArray<Index> rows_from(Index first_site, const HostArray<Index>& order) {
    auto rows = filled(HostExecutionSpace{}, "site rows", first_site + length(order), no_row);
    std::copy_n(order.data(), length(order), rows.data() + first_site);
    return rows;
  }

  HostArray<Index> add_tree(ConstMatrixRef points) {
    const ClusterTree tree(points, kernel_, cluster_leaf_size);
    const Index first_site = site_count();
    const auto first_member = static_cast<Index>(members_.size());
    for (Index k = 0; k < points.rows(); ++k) {
      for (Index a = 0; a < dimension_; ++a) plan_.coordinates.push_back(points(tree.order[k], a));
    }
    pad_sites();
    const int deepest = tree.clusters.back().depth;
    const int group_depth =
        std::min(std::max(deepest - levels_in_group, std::min(deepest, least_group_depth)),
                 most_group_depth);
    for (Cluster cluster : tree.clusters) {
      // The group is the cluster's ancestor, or its leftmost descendant, at the depth of the
      // groups.
      Index group = static_cast<Index>(members_.size()) - first_member;
      for (int depth = cluster.depth; depth > group_depth; --depth) group = (group - 1) / 2;
      for (int depth = cluster.depth; depth < group_depth; ++depth) group = 2 * group + 1;
      cluster.points = {first_site + cluster.points.first,
                        first_site + groups_of(lanes, cluster.points.last) * lanes};
      if (!cluster.is_leaf()) cluster.left += first_member;
      members_.push_back({cluster,
                          side_of(cluster.box, kernel_, dimension_),
                          {},
                          false,
                          {},
                          first_member + group,
                          cluster.depth >= group_depth});
    }
    return tree.order;
  }

  void choose_grids(const std::vector<Interval>& points, Index target_root, double tolerance) {
    Box domain{};
    for (Index a = 0; a < dimension_; ++a) {
      const Interval& other = target_root > 0 ? members_[target_root].cluster.box[a] : points[a];
      domain[a] = {std::min(points[a].lower, other.lower), std::max(points[a].upper, other.upper)};
    }
    const OrderRule rule{kernel_, dimension_, domain, separation, tolerance};
    const auto count = static_cast<Index>(members_.size());
    parallel_for(HostExecutionSpace{}, {"fadeout::choose_grids", {0, count}},
                 [&](Index m, int /*worker*/) {
                   const Cluster& cluster = members_[m].cluster;
                   const std::optional<Orders> orders =
                       rule(cluster.box, std::min(most_nodes, cluster.points.size()));
                   if (!orders) return;
                   ChebyshevGrid grid(cluster.box, *orders);
                   if (grid.counts() == *orders && grid.size() + lanes <= cluster.points.size())
                     members_[m].grid = std::move(grid);
                 });
    for (Index m = count - 1; m >= 0; --m) {
      Member& member = members_[m];
      for (Index child = member.cluster.left; child > 0 && child < member.cluster.left + 2; ++child)
        member.is_flat = member.is_flat && members_[child].is_flat && !members_[child].grid;
    }
  }

  void pair(Index a, Index b) {
    const Member& first = members_[a];
    const Member& second = members_[b];
    const double gap = gap_between(first.cluster.box, second.cluster.box, kernel_, dimension_);
    const End one{a, first.grid && gap >= separation * first.side};
    const End other{b, second.grid && gap >= separation * second.side};
    const bool first_ready = one.by_grid || first.is_flat;
    const bool second_ready = other.by_grid || second.is_flat;
    if (first_ready && second_ready && (a != b || one.by_grid || first.cluster.is_leaf())) {
      members_[a].grid_is_used |= one.by_grid;
      members_[b].grid_is_used |= other.by_grid;
      const auto [low, high] = std::minmax(first.group, second.group);
      blocks_[{low, high}].emplace_back(one, other);
      return;
    }
    const Index left = first.cluster.left;
    if (a == b) {
      pair(left, left);
      pair(left, left + 1);
      pair(left + 1, left + 1);
      return;
    }
    // The larger of the two is split, if its parts could come out farther away.
    const auto worth = [](const Member& member, const End& end, bool ready, bool other_ready) {
      return member.cluster.is_leaf() || end.by_grid || (ready && other_ready) ? -1.0 : member.side;
    };
    if (worth(first, one, first_ready, second_ready) >=
        worth(second, other, second_ready, first_ready)) {
      pair(left, b);
      pair(left + 1, b);
    } else {
      pair(a, second.cluster.left);
      pair(a, second.cluster.left + 1);
    }
  }

  std::vector<End> ends_from(Index first_member) const {
    std::vector<End> ends;
    for (const auto& task : blocks_) {
      for (const auto& block : task.second) {
        if (block.second.member >= first_member) ends.push_back(block.second);
      }
    }
    return ends;
  }

  void add_sources(Index m) {
    const Member& member = members_[m];
    if (member.is_flat) return plan_.source_runs.push_back(member.cluster.points);
    for (const Index child : {member.cluster.left, member.cluster.left + 1}) {
      if (members_[child].grid_is_used) {
        plan_.source_runs.push_back(members_[child].nodes);
      } else {
        add_sources(child);
      }
    }
  }

  void place_grids(Index own) {
    std::vector<Index> used;
    for (Index m = 0; m < own; ++m) {
      if (members_[m].grid_is_used) used.push_back(m);
    }
    const auto depth_of = [&](Index m) { return members_[m].cluster.depth; };
    std::stable_sort(used.begin(), used.end(),
                     [&](Index a, Index b) { return depth_of(a) > depth_of(b); });
    for (const Index m : used) {
      const auto index = static_cast<Index>(plan_.grids.size());
      if (index == 0 || depth_of(m) != depth_of(used[index - 1]))
        plan_.depths.push_back({index, index});
      ++plan_.depths.back().last;
      Member& member = members_[m];
      member.nodes.first = site_count();
      member.grid->append_nodes(dimension_, plan_.coordinates);
      pad_sites();
      member.nodes.last = site_count();
      const auto first_run = static_cast<Index>(plan_.source_runs.size());
      add_sources(m);
      plan_.transfers.push_back(
          {index, member.nodes, {first_run, static_cast<Index>(plan_.source_runs.size())}});
      plan_.grids.push_back(*member.grid);
    }
  }

  /// A task holds the blocks between two groups. The costliest tasks choose their rounds first, so
  /// that those of a round are alike.
  void schedule() {
    struct Task {
      std::pair<Index, Index> groups;
      std::vector<Interaction> blocks;
      double cost = 0.0;
      std::size_t round = 0;
    };
    const auto sites_of = [&](const End& end) {
      return end.by_grid ? members_[end.member].nodes : members_[end.member].cluster.points;
    };
    std::vector<Task> tasks;
    for (const auto& [groups, ends] : std::exchange(blocks_, {})) {
      Task& task = tasks.emplace_back(Task{groups, {}});
      for (const auto& [one, other] : ends) {
        task.blocks.push_back({sites_of(one), sites_of(other)});
        task.cost += static_cast<double>(sites_of(one).size()) * sites_of(other).size();
      }
      plan_.entries += task.cost;
    }
    std::stable_sort(tasks.begin(), tasks.end(),
                     [](const Task& a, const Task& b) { return a.cost > b.cost; });
    std::map<Index, std::vector<bool>> busy;
    for (Task& task : tasks) {
      std::vector<bool>& first = busy[task.groups.first];
      std::vector<bool>& second = busy[task.groups.second];
      const auto is_busy = [&](const std::vector<bool>& rounds) {
        return task.round < rounds.size() && rounds[task.round];
      };
      while (is_busy(first) || is_busy(second)) ++task.round;
      for (std::vector<bool>* rounds : {&first, &second}) {
        rounds->resize(std::max(rounds->size(), task.round + 1));
        (*rounds)[task.round] = true;
      }
    }
    std::stable_sort(tasks.begin(), tasks.end(),
                     [](const Task& a, const Task& b) { return a.round < b.round; });
    for (const Task& task : tasks) {
      const auto index = static_cast<Index>(plan_.tasks.size());
      if (task.round == plan_.rounds.size()) plan_.rounds.push_back({index, index});
      ++plan_.rounds.back().last;
      const auto first = static_cast<Index>(plan_.interactions.size());
      plan_.interactions.insert(plan_.interactions.end(), task.blocks.begin(), task.blocks.end());
      plan_.tasks.push_back({first, static_cast<Index>(plan_.interactions.size())});
    }
  }

  Kernel kernel_;
  Index dimension_;
  std::vector<Member> members_;
  std::map<std::pair<Index, Index>, std::vector<std::pair<End, End>>> blocks_;
  InteractionPlan plan_;
};

}  // namespace

InteractionPlan plan_interactions(const KernelMatrix& matrix, ConstMatrixRef targets,
                                  double tolerance, const Communicator& comm) {
  return Planner(matrix, targets, tolerance, comm).take();
}

}  // namespace fadeout::detail
