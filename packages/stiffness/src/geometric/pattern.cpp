#include <fadeout/core/detail/progress.hpp>

#include <limits>
#include <numeric>
#include <optional>

#include "ball_search.hpp"
#include "symbolic_elimination.hpp"

namespace fadeout::detail {
namespace {

using symbolic::Elimination;
using symbolic::RowRef;
using symbolic::slots_of;
using symbolic::SupernodeRows;

Elimination prepare(const Layout& layout, const NodeOrder& nodes, const Graph& graph) {
  const HostExecutionSpace host;
  const Index slots = layout.slot_count();
  const Index dimension = nodes.by_graph ? 0 : nodes.points.dimension;
  Elimination elimination{
      graph,
      layout.point_of_slot,
      to_host(layout.supernodes),
      allocate_host<Index>("node slots", layout.size),
      allocate_host<Index>("panel supernodes", layout.panel_count()),
      {allocate_host<double>("slot points", Offset{slots} * dimension), slots, dimension},
      allocate_host<double>("slot radii", slots),
      nodes.by_graph,
      nodes.most_fill,
      allocate_host<RowRef>("rows", slots),
      filled(host, "row starts", slots + Offset{1}, Offset{0}),
      filled(host, "matrix starts", slots + Offset{1}, Offset{0}),
      filled(host, "planned fill", length(nodes.planned_fill) > 0 ? slots : 0, Index{0})};
  parallel_for_each(host, "fadeout::slot_points", layout.size, [&](Offset slot) {
    const Index node = layout.point_of_slot[slot];
    elimination.slot_of_node[node] = static_cast<Index>(slot);
    for (Index a = 0; a < dimension; ++a)
      elimination.points.coordinates[slot * dimension + a] = nodes.points[node][a];
  });
  parallel_for_each(host, "fadeout::slot_radii", layout.size, [&](Offset ordinal) {
    const Index slot = elimination.slot_of_node[nodes.order.point[ordinal]];
    elimination.radius[slot] = nodes.radius[ordinal];
    if (length(nodes.planned_fill) > 0)
      elimination.planned_fill[slot] = nodes.planned_fill[ordinal];
  });
  parallel_for_each(host, "fadeout::isolated_nodes", layout.size, [&](Offset node) {
    if (graph.is_isolated(static_cast<Index>(node)))
      elimination.slot_of_node[node] = std::numeric_limits<Index>::max();
  });
  for (Index s = 0; s < length(elimination.supernodes); ++s) {
    const Range panels = elimination.supernodes[s].panels;
    std::fill_n(&elimination.supernode_of_panel[panels.first], panels.size(), s);
  }
  return elimination;
}

/// Eliminates colour after colour, until one shows that a search would find nearly the same rows.
class RowFinder {
 public:
  RowFinder(const Elimination& elimination, Index whole_balls)
      : elimination_(elimination), whole_balls_(whole_balls) {}

  void find(std::vector<symbolic::Workspace>& workspaces, std::vector<SupernodeRows>& rows,
            const Layout::Level& level, Range supernodes) {
    if (elimination_.by_graph)
      return symbolic::eliminate_by_graph(elimination_, workspaces, rows, supernodes);
    symbolic::eliminate_by_coordinates(elimination_, workspaces, rows, supernodes,
                                       are_full_ ? &*search_ : nullptr);
    if (are_full_ || supernodes.size() == 0 || level.slots().last > whole_balls_) return;
    if (!search_) search_.emplace(elimination_, level.supernodes.last);
    are_full_ = search_->are_nearly_full(supernodes);
  }

 private:
  const Elimination& elimination_;
  Index whole_balls_;
  std::optional<symbolic::BallSearch> search_;
  bool are_full_ = false;
};

bool lies_below_diagonal(const Lists<Index>& rows) {
  return all_lists(rows, [](Index row, const Index* first, const Index* last) {
    return first == last || (*first >= 0 && last[-1] < row &&
                             std::adjacent_find(first, last, std::greater_equal<>()) == last);
  });
}

/// Joins the supernodes' rows, which stand last to first, into one array.
Lists<Index> join_rows(const Elimination& elimination, const HostArray<Offset>& counts,
                       std::vector<SupernodeRows>& rows, std::vector<Index> SupernodeRows::*part) {
  std::partial_sum(counts.data(), counts.data() + length(counts), counts.data());
  const auto columns = allocate_host<Index>("pattern", counts[length(counts) - 1]);
  parallel_for(HostExecutionSpace{}, {"fadeout::join_rows", {0, static_cast<Index>(rows.size())}},
               [&](Index supernode, int /*worker*/) {
                 const std::vector<Index> list = std::move(rows[supernode].*part);
                 const Range slots = slots_of(elimination.supernodes[supernode]);
                 const Index* next = list.data();
                 for (Index row = slots.last - 1; row >= slots.first; --row) {
                   std::copy_n(next, counts[row + 1] - counts[row], columns.data() + counts[row]);
                   next += counts[row + 1] - counts[row];
                 }
               });
  return {to_device(counts), to_device(columns)};
}

}  // namespace

StiffnessPattern stiffness_pattern(const ColouredLayout& coloured, const NodeOrder& nodes,
                                   const Graph& graph, double entry_bytes,
                                   const Exchange& exchange) {
  const HostExecutionSpace host;
  const Layout& layout = coloured.layout;
  const Elimination elimination = prepare(layout, nodes, graph);
  std::vector<SupernodeRows> rows(layout.all_supernodes().size());
  std::vector<symbolic::Workspace> workspaces(worker_count(host));
  for (symbolic::Workspace& work : workspaces) {
    work.marks = filled(host, "marks", layout.slot_count(), std::uint32_t{0});
    work.met = allocate_host<Index>("columns met", layout.slot_count() + 1);
  }

  RowFinder finder(elimination, nodes.whole_balls);
  double bytes = 0.0;
  double checked = 0.0;
  const auto hand_over = [&](Range supernodes) {
    for (Index s = supernodes.first; s < supernodes.last; ++s) {
      for (const symbolic::Run& run : std::exchange(rows[s].outgoing, {})) {
        rows[run.target].sources.push_back(run.place);
        rows[run.target].source_entries += run.count;
      }
      bytes += entry_bytes * static_cast<double>(rows[s].columns.size());
    }
    // Looking up the limit opens files, so it waits until the factor has grown by a tenth.
    if (bytes <= 1.1 * checked) return;
    require_memory("the factor, so far,", bytes, "lower rho");
    checked = bytes;
  };
  for (std::size_t l = layout.levels.size(); l-- > 0;) {
    report_progress("pattern",
                    1.0 - static_cast<double>(layout.levels[l].panels.last) / layout.panel_count());
    const std::vector<Schedule::Colour>& colours = coloured.schedule.colours[l];
    for (auto colour = colours.rbegin(); colour != colours.rend(); ++colour) {
      finder.find(workspaces, rows, layout.levels[l], colour->tasks);
      hand_over(colour->tasks);
    }
    if (colours.empty() || colours.back().superstep == no_superstep) continue;
    const Layout::Level& ghosts = layout.levels[l + 1];
    symbolic::exchange_rows(elimination, workspaces[0], rows, exchange, colours.back().superstep,
                            ghosts);
    hand_over(ghosts.supernodes);
  }

  StiffnessPattern pattern;
  std::vector<Offset> start{0};
  for (const SupernodeRows& supernode : rows) {
    start.push_back(start.back() + static_cast<Offset>(supernode.sources.size()));
    pattern.most_sources = std::max(pattern.most_sources, supernode.source_entries);
  }
  const auto sources = allocate_host<EntryPlace>("sources", start.back());
  parallel_for(host, {"fadeout::join_sources", layout.all_supernodes()},
               [&](Index s, int /*worker*/) {
                 const std::vector<EntryPlace> list = std::move(rows[s].sources);
                 std::copy(list.begin(), list.end(), sources.data() + start[s]);
               });
  pattern.sources = {to_device("source starts", start), to_device(sources)};
  pattern.factor = join_rows(elimination, elimination.factor_counts, rows, &SupernodeRows::columns);
  pattern.matrix =
      join_rows(elimination, elimination.matrix_counts, rows, &SupernodeRows::matrix_columns);
  FADEOUT_ASSERT(lies_below_diagonal(pattern.factor) && lies_below_diagonal(pattern.matrix));
  return pattern;
}

}  // namespace fadeout::detail
