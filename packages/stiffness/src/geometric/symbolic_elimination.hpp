#pragma once

// Symbolic elimination with dropping. Row j gathers the columns before j from each of its sources,
// and keeps those within its radius. The pattern is thereby found already pruned, with no search
// for neighbours.

#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/stiffness/detail/geometric/pattern.hpp>

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

namespace fadeout::detail::symbolic {

struct Run {
  Index target;
  EntryPlace place;
  Index count;
};

/// Hops are read so many at a time, so as many more follow the last row's.
inline constexpr Index hop_padding = 32;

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

struct alignas(cache_line) Workspace {
  /// For each slot, zero between uses.
  HostArray<std::uint32_t> marks;
  HostArray<Index> met;
  std::vector<Index> heads;
  std::vector<SourceLink> links;
  /// The rows of the supernode in hand.
  std::vector<Index> columns;
  std::vector<Index> hops;
  std::vector<Offset> starts;
  /// Its rows in the matrix, last to first, and where each ends.
  std::vector<Index> matrix_columns;
  std::vector<Offset> matrix_ends;
};

struct Elimination {
  const Graph& graph;
  const HostArray<Index>& node_of_slot;
  HostArray<const Layout::Supernode> supernodes;
  /// Beyond every slot for an isolated node, which is no column.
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
  /// By slot, or empty.
  HostArray<Index> planned_fill;
};

inline Range slots_of(const Layout::Supernode& supernode) {
  return {supernode.panels.first * lanes, supernode.panels.last * lanes};
}

/// Copies distinct keys in rising order.
inline void sort_distinct(const Index* keys, Index count, Index* sorted) {
  // Up to here, counting the smaller keys costs less than the mispredicted branches of a sort.
  constexpr Index most_counted = 64;
  if (count > most_counted) return std::sort(sorted, std::copy_n(keys, count, sorted));
  for (Index k = 0; k < count; ++k) {
    Index smaller = 0;
    for (Index other = 0; other < count; ++other) smaller += keys[other] < keys[k] ? 1 : 0;
    sorted[smaller] = keys[k];
  }
}

/// Whether an elimination reads the sources in other supernodes.
enum class Sources { listed, ignored };

/// One supernode's elimination, but for the rule by which fill is kept.
template <Index Group>
class SupernodeWork {
 public:
  SupernodeWork(const Elimination& elimination, Workspace& work, SupernodeRows& out,
                Index supernode, Sources sources = Sources::listed)
      : s_(elimination),
        work_(work),
        out_(out),
        slots_(slots_of(elimination.supernodes[supernode])),
        sources_(list_sources(sources)) {
    work_.columns.clear();
    work_.hops.clear();
    work_.starts.assign(slots_.size(), 0);
  }

  Range slots() const { return slots_; }
  const SourceLists<Group>& sources() const { return sources_; }

  RowRef row_of(Index row) const {
    if (row >= slots_.last) return s_.rows[row];
    const Offset start = work_.starts[row - slots_.first];
    return {work_.columns.data() + start, s_.by_graph ? work_.hops.data() + start : nullptr};
  }

  /// Has `groups` run over each group of rows, last to first, and stores the result.
  template <class Groups>
  void eliminate(Groups groups) {
    list_matrix_rows();
    for (Index g = groups_of(Group, slots_.size()) - 1; g >= 0; --g) {
      const Index first = slots_.first + g * Group;
      sources_.link();
      groups.run({first, std::min(first + Group, slots_.last)});
    }
    finish();
  }

  std::pair<const Index*, const Index*> matrix_row(Index row) const {
    const Index* const last = work_.matrix_columns.data() + work_.matrix_ends[row - slots_.first];
    return {last - s_.matrix_counts[row + 1], last};
  }

  /// Records a row of the factor, from increasing columns. If there are too many, the farthest go;
  /// `distance` is negative for a column that must stay. Returns how many are left.
  template <class Distance>
  Index add_row(Index row, Index* columns, Index count, const Distance& distance) {
    const Offset most = s_.most_fill + s_.matrix_counts[row + 1];
    if (count > most) {
      std::nth_element(columns, columns + most, columns + count, [&](Index a, Index b) {
        return std::pair(distance(a), a) < std::pair(distance(b), b);
      });
      count = static_cast<Index>(most);
      std::sort(columns, columns + count);
    }
    FADEOUT_ASSERT(row >= slots_.first && row < slots_.last);
    store_row(row, columns, count);
    sources_.add_own(row, columns, count);
    return count;
  }

  void store_row(Index row, const Index* columns, Index count) const {
    work_.starts[row - slots_.first] = static_cast<Offset>(work_.columns.size());
    work_.columns.insert(work_.columns.end(), columns, columns + count);
    s_.factor_counts[row + 1] = count;
  }

  void finish() const {
    out_.columns = work_.columns;
    if (s_.by_graph) work_.hops.resize(work_.columns.size() + hop_padding);
    out_.hops = work_.hops;
    for (Index row = slots_.first; row < slots_.last; ++row) {
      const Offset start = work_.starts[row - slots_.first];
      s_.rows[row] = {out_.columns.data() + start,
                      s_.by_graph ? out_.hops.data() + start : nullptr};
      list_runs(row);
    }
  }

 private:
  Index length_of(Index row) const { return static_cast<Index>(s_.factor_counts[row + 1]); }

  /// An entry in the column of a node whose own rows have none can only be a Dirichlet coupling,
  /// and is left out.
  void list_matrix_rows() const {
    constexpr Index look_ahead = 8;
    const auto node_at = [&](Index row) {
      return std::max(s_.node_of_slot[std::max(row, slots_.first)], 0);
    };
    const Offset* const start = s_.graph.start.data();
    const Index* const neighbour = s_.graph.neighbour.data();
    const Index* const slot_of_node = s_.slot_of_node.data();
    Index* const found = work_.met.data();
    std::vector<Index>& list = work_.matrix_columns;
    work_.matrix_ends.resize(slots_.size());
    Offset end = 0;
    for (Index row = slots_.last - 1; row >= slots_.first; --row) {
      prefetch(start + node_at(row - 2 * look_ahead));
      prefetch(neighbour + start[node_at(row - look_ahead)]);
      prefetch(neighbour + start[node_at(row - look_ahead) + 1]);
      Index count = 0;
      if (const Index node = s_.node_of_slot[row]; node != no_row) {
        for (Offset k = start[node]; k < start[node + 1]; ++k) {
          const Index column = slot_of_node[neighbour[k]];
          found[count] = column;
          count += column < row ? 1 : 0;
        }
      }
      if (end + count > static_cast<Offset>(list.size())) list.resize(2 * (end + count));
      sort_distinct(found, count, list.data() + end);
      end += count;
      work_.matrix_ends[row - slots_.first] = end;
      s_.matrix_counts[row + 1] = count;
    }
    out_.matrix_columns.assign(list.begin(), list.begin() + end);
  }

  SourceLists<Group> list_sources(Sources sources) const {
    work_.heads.resize(slots_.size());
    const Offset most_links = out_.source_entries + Offset{slots_.size()} * slots_.size() / 2;
    work_.links.resize(std::max<Offset>(most_links, static_cast<Offset>(work_.links.size())));
    SourceLists<Group> lists(slots_, work_.heads.data(), work_.links.data());
    if (sources == Sources::ignored) return lists;
    constexpr std::size_t look_ahead = 8;
    const std::vector<EntryPlace>& places = out_.sources;
    for (std::size_t k = 0; k < places.size(); ++k) {
      if (k + 2 * look_ahead < places.size()) {
        prefetch(&s_.rows[places[k + 2 * look_ahead].row]);
        prefetch(&s_.factor_counts[places[k + 2 * look_ahead].row + 1]);
        prefetch(s_.rows[places[k + look_ahead].row].columns + places[k + look_ahead].position);
      }
      lists.add_run(places[k], s_.rows[places[k].row].columns, length_of(places[k].row));
    }
    return lists;
  }

  /// Cuts a row into its runs in each supernode.
  void list_runs(Index row) const {
    const Index* columns = s_.rows[row].columns;
    const Index count = length_of(row);
    Index* const starts = work_.met.data();
    Index runs = 0;
    Index previous = -1;
    Index p = 0;
    for (; p < count && columns[p] < slots_.first; ++p) {
      const Index target = s_.supernode_of_panel[static_cast<unsigned>(columns[p]) / lanes];
      starts[runs] = p;
      runs += target != std::exchange(previous, target) ? 1 : 0;
    }
    starts[runs] = p;
    out_.source_entries += count - p;
    for (Index r = 0; r < runs; ++r) {
      out_.outgoing.push_back({s_.supernode_of_panel[columns[starts[r]] / lanes],
                               {row, starts[r]},
                               starts[r + 1] - starts[r]});
    }
  }

  const Elimination& s_;
  Workspace& work_;
  SupernodeRows& out_;
  Range slots_;
  SourceLists<Group> sources_;
};

class BallSearch;

/// Each eliminates the supernodes of one colour. Given a search, rows take their whole balls.
void eliminate_by_coordinates(const Elimination& elimination, std::vector<Workspace>& workspaces,
                              std::vector<SupernodeRows>& rows, Range supernodes,
                              const BallSearch* search);
void eliminate_by_graph(const Elimination& elimination, std::vector<Workspace>& workspaces,
                        std::vector<SupernodeRows>& rows, Range supernodes);

/// Sends the rows of a superstep to the owners of their columns, and takes in the ghosts'
/// rows, which fill the given level. Collective.
void exchange_rows(const Elimination& elimination, Workspace& work,
                   std::vector<SupernodeRows>& rows, const Exchange& exchange, Index superstep,
                   const Layout::Level& ghosts);

}  // namespace fadeout::detail::symbolic
