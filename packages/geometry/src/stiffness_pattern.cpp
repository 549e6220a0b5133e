// Symbolic elimination with dropping. Row j gathers the columns before j from each of its sources,
// and keeps those within its radius. The pattern is thereby found already pruned, with no search
// for neighbours. Without coordinates, the distance to a column is that of the shortest path
// through the sources.

#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/parallel_simd.hpp>
#include <fadeout/core/detail/progress.hpp>
#include <fadeout/geometry/detail/stiffness_pattern.hpp>

#include <algorithm>
#include <limits>
#include <numeric>

namespace fadeout::detail {
namespace {

struct Run {
  Index target;
  EntryPlace place;
  Index count;
};

/// What a supernode's elimination yields. Its rows stand in the order of elimination.
struct SupernodeRows {
  std::vector<Index> columns;
  /// Beside each column, where distance is by the graph.
  std::vector<Index> hops;
  std::vector<Index> matrix_columns;
  /// Its rows' runs in other supernodes, until they are handed over.
  std::vector<Run> outgoing;
  std::vector<EntryPlace> sources;
  Offset source_entries = 0;
};

struct RowRef {
  const Index* columns;
  const Index* hops;
};

struct alignas(64) Workspace {
  /// For each slot, the last row that met it, and by how many edges.
  HostArray<Index> met_by;
  HostArray<Index> hops;
  HostArray<Index> met;
  std::vector<Index> heads;
  std::vector<SourceLists::Link> links;
  std::vector<Index> columns;
  std::vector<Index> column_hops;
  std::vector<Offset> starts;
};

struct Elimination {
  const Graph& graph;
  const HostArray<Index>& node_of_slot;
  HostArray<const Layout::Supernode> supernodes;
  HostArray<Index> slot_of_node;
  HostArray<Index> supernode_of_panel;
  /// By slot.
  PointSet points;
  HostArray<double> radius;
  bool by_graph;
  Index most_fill;
  HostArray<RowRef> rows;
  /// Entry slot + 1 is the slot's count.
  HostArray<Offset> factor_counts;
  HostArray<Offset> matrix_counts;
};

/// Few distinct keys sort fastest by counting the smaller ones, which has no branch.
void append_sorted(const Index* keys, Index count, std::vector<Index>& list) {
  list.insert(list.end(), keys, keys + count);
  Index* const sorted = list.data() + list.size() - count;
  if (count < 2) return;
  if (count > 256) return std::sort(sorted, sorted + count);
  constexpr Index group = 16;
  Index padded[256];
  std::copy_n(keys, count, padded);
  for (Index first = 0; first < count; first += group) {
    std::fill(padded + std::min(count, first + group), padded + first + group, 0);
    Index smaller[group] = {};
    for (Index k = 0; k < count; ++k) {
#pragma GCC unroll 1
      for (Index lane = 0; lane < group; ++lane)
        smaller[lane] += padded[k] < padded[first + lane] ? 1 : 0;
    }
    for (Index lane = 0; lane < std::min(group, count - first); ++lane)
      sorted[smaller[lane]] = padded[first + lane];
  }
}

class SupernodeElimination {
 public:
  SupernodeElimination(const Elimination& shared, Workspace& work, SupernodeRows& out, Range slots)
      : s_(shared), work_(work), out_(out), slots_(slots) {}

  void run() {
    work_.heads.resize(slots_.size());
    const Offset most_links = out_.source_entries + Offset{slots_.size()} * slots_.size() / 2;
    work_.links.resize(std::max<Offset>(most_links, static_cast<Offset>(work_.links.size())));
    SourceLists sources(slots_, work_.heads.data(), work_.links.data());
    for (const EntryPlace& place : out_.sources) {
      sources.add_run(place, s_.rows[place.row].columns, length_of(place.row));
    }
    work_.columns.clear();
    work_.column_hops.clear();
    work_.starts.assign(slots_.size(), 0);
    for (Index row = slots_.last - 1; row >= slots_.first; --row) {
      if (s_.node_of_slot[row] != no_row) eliminate(row, sources);
      sources.add_own(row, row_of(row).columns, length_of(row));
    }
    out_.source_entries = sources.size();
    out_.columns = work_.columns;
    out_.hops = work_.column_hops;
    for (Index row = slots_.first; row < slots_.last; ++row) {
      const Offset start = work_.starts[row - slots_.first];
      s_.rows[row] = {out_.columns.data() + start,
                      s_.by_graph ? out_.hops.data() + start : nullptr};
      list_runs(row);
    }
  }

 private:
  Index length_of(Index row) const { return static_cast<Index>(s_.factor_counts[row + 1]); }

  RowRef row_of(Index row) const {
    if (row >= slots_.last) return s_.rows[row];
    const Offset start = work_.starts[row - slots_.first];
    return {work_.columns.data() + start, s_.by_graph ? work_.column_hops.data() + start : nullptr};
  }

  void eliminate(Index row, const SourceLists& sources) {
    const Index given = meet_neighbours(row);
    append_sorted(work_.met.data(), given, out_.matrix_columns);
    Offset count = given;
    sources.for_each(row, [&](EntryPlace source) { count = meet_columns(row, source, count); });
    const Index kept =
        given + keep_near(row, work_.met.data() + given, static_cast<Index>(count) - given);

    work_.starts[row - slots_.first] = static_cast<Offset>(work_.columns.size());
    append_sorted(work_.met.data(), kept, work_.columns);
    for (std::size_t k = work_.column_hops.size(); s_.by_graph && k < work_.columns.size(); ++k) {
      work_.column_hops.push_back(work_.hops[work_.columns[k]]);
    }
    s_.matrix_counts[row + 1] = given;
    s_.factor_counts[row + 1] = kept;
  }

  /// An entry in the column of a node whose own rows have none can only be a Dirichlet coupling.
  Index meet_neighbours(Index row) const {
    const Index node = s_.node_of_slot[row];
    Index count = 0;
    for (Offset k = s_.graph.start[node]; k < s_.graph.start[node + 1]; ++k) {
      const Index column = s_.slot_of_node[s_.graph.neighbour[k]];
      if (column > row || s_.graph.is_isolated(s_.graph.neighbour[k])) continue;
      work_.met[count++] = column;
      work_.met_by[column] = row;
      if (s_.by_graph) work_.hops[column] = 1;
    }
    return count;
  }

  Offset meet_columns(Index row, EntryPlace source, Offset count) const {
    const RowRef from = row_of(source.row);
    Index* const met = work_.met.data();
    Index* const met_by = work_.met_by.data();
    if (s_.by_graph) {
      Index* const hops = work_.hops.data();
      const Index to_source = from.hops[source.position];
      for (Index p = 0; p < source.position; ++p) {
        const Index column = from.columns[p];
        const Index fresh = met_by[column] != row ? std::numeric_limits<Index>::max() : 0;
        hops[column] = std::min(hops[column] | fresh, to_source + from.hops[p]);
      }
    }
    for (Index p = 0; p < source.position; ++p) {
      const Index column = from.columns[p];
      met[count] = column;
      count += met_by[column] != row ? 1 : 0;
      met_by[column] = row;
    }
    return count;
  }

  /// Moves the columns that stay to the front, and returns their number.
  Index keep_near(Index row, Index* columns, Index count) const {
    const auto squared = [&](Index column) {
      if (!s_.by_graph)
        return squared_distance(s_.points[row], s_.points[column], s_.points.dimension);
      return static_cast<double>(work_.hops[column]) * work_.hops[column];
    };
    const double limit = s_.radius[row] * s_.radius[row];
    Index kept = 0;
    for (Index k = 0; k < count; ++k) {
      const Index column = columns[k];
      columns[kept] = column;
      kept += squared(column) <= limit ? 1 : 0;
    }
    if (kept <= s_.most_fill) return kept;
    std::nth_element(columns, columns + s_.most_fill, columns + kept, [&](Index a, Index b) {
      return std::pair(squared(a), a) < std::pair(squared(b), b);
    });
    return s_.most_fill;
  }

  void list_runs(Index row) const {
    const Index* columns = s_.rows[row].columns;
    for (Index p = 0; p < length_of(row) && columns[p] < slots_.first;) {
      const Index target = s_.supernode_of_panel[columns[p] / lanes];
      const Index end = s_.supernodes[target].panels.last * lanes;
      const Index first = p;
      while (p < length_of(row) && columns[p] < end) ++p;
      out_.outgoing.push_back({target, {row, first}, p - first});
    }
  }

  const Elimination& s_;
  Workspace& work_;
  SupernodeRows& out_;
  Range slots_;
};

Range slots_of(const Layout::Supernode& supernode) {
  return {supernode.panels.first * lanes, supernode.panels.last * lanes};
}

struct EliminateSupernodes {
  const Elimination& shared;
  std::vector<Workspace>& workspaces;
  std::vector<SupernodeRows>& rows;

  template <class Pack>
  void run(Index supernode, int worker) const {
    SupernodeElimination(shared, workspaces[worker], rows[supernode],
                         slots_of(shared.supernodes[supernode]))
        .run();
  }
};

Elimination prepare(const Layout& layout, const NodeOrder& nodes, const Graph& graph) {
  const HostExecutionSpace host;
  const Index slots = layout.slot_count();
  const Index dimension = nodes.by_graph ? 0 : nodes.points.dimension;
  Elimination shared{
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
      filled(host, "matrix starts", slots + Offset{1}, Offset{0})};
  parallel_for_each(host, "fadeout::slot_points", layout.size, [&](Offset slot) {
    const Index node = layout.point_of_slot[slot];
    shared.slot_of_node[node] = static_cast<Index>(slot);
    for (Index a = 0; a < dimension; ++a)
      shared.points.coordinates[slot * dimension + a] = nodes.points[node][a];
  });
  parallel_for_each(host, "fadeout::slot_radii", layout.size, [&](Offset rank) {
    shared.radius[shared.slot_of_node[nodes.order.point[rank]]] = nodes.radius[rank];
  });
  for (Index s = 0; s < length(shared.supernodes); ++s) {
    const Range panels = shared.supernodes[s].panels;
    std::fill_n(&shared.supernode_of_panel[panels.first], panels.size(), s);
  }
  return shared;
}

/// Joins the supernodes' rows, which stand last to first, into one array.
Lists<Index> join_rows(const Elimination& shared, const HostArray<Offset>& counts,
                       std::vector<SupernodeRows>& rows, std::vector<Index> SupernodeRows::*part) {
  std::partial_sum(counts.data(), counts.data() + length(counts), counts.data());
  const auto columns = allocate_host<Index>("pattern", counts[length(counts) - 1]);
  parallel_for(HostExecutionSpace{}, {"fadeout::join_rows", {0, static_cast<Index>(rows.size())}},
               [&](Index supernode, int /*worker*/) {
                 const std::vector<Index> list = std::move(rows[supernode].*part);
                 const Range slots = slots_of(shared.supernodes[supernode]);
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
                                   const Graph& graph, double entry_bytes) {
  const HostExecutionSpace host;
  const Layout& layout = coloured.layout;
  const Elimination shared = prepare(layout, nodes, graph);
  std::vector<SupernodeRows> rows(layout.all_supernodes().size());
  std::vector<Workspace> workspaces(worker_count(host));
  for (Workspace& work : workspaces) {
    work.met_by = filled(host, "marks", layout.slot_count(), Index{-1});
    work.hops = filled(host, "hops", nodes.by_graph ? layout.slot_count() : 0, Index{0});
    work.met = allocate_host<Index>("columns met", layout.slot_count() + 1);
  }

  double bytes = 0.0;
  double checked = 0.0;
  for (std::size_t l = layout.levels.size(); l-- > 0;) {
    report_progress("pattern",
                    1.0 - static_cast<double>(layout.levels[l].panels.last) / layout.panel_count());
    const std::vector<Schedule::Colour>& colours = coloured.schedule.colours[l];
    for (auto colour = colours.rbegin(); colour != colours.rend(); ++colour) {
      parallel_for_simd(host, {"fadeout::stiffness_pattern", colour->tasks},
                        EliminateSupernodes{shared, workspaces, rows});
      for (Index s = colour->tasks.first; s < colour->tasks.last; ++s) {
        for (const Run& run : std::exchange(rows[s].outgoing, {})) {
          rows[run.target].sources.push_back(run.place);
          rows[run.target].source_entries += run.count;
        }
        bytes += entry_bytes * static_cast<double>(rows[s].columns.size());
      }
      if (bytes > 1.1 * checked)
        require_memory("the factor, so far,", checked = bytes, "lower rho");
    }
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
  pattern.factor = join_rows(shared, shared.factor_counts, rows, &SupernodeRows::columns);
  pattern.matrix = join_rows(shared, shared.matrix_counts, rows, &SupernodeRows::matrix_columns);
  return pattern;
}

}  // namespace fadeout::detail
