// Without coordinates, the distance to a column is that of the shortest path through the sources.
// Neighbouring rows are eliminated at once, with one lane each in a column's distances. A path
// counts only if it lies within the row's reach, so on fine levels a byte holds a lane.

#include <fadeout/core/detail/simd/parallel_simd.hpp>
#include <fadeout/geometry/detail/search/radix_sort.hpp>

#include <array>
#include <limits>

#include "symbolic_elimination.hpp"

namespace fadeout::detail::symbolic {
namespace {

/// As many as there are bytes in a vector register.
constexpr Index rows_at_once = 32;

/// Stands for every distance that is out of reach. The sum of two does not overflow.
template <class Hop>
constexpr Index out_of_reach = static_cast<Index>(std::numeric_limits<Hop>::max() / 2);

Index whole_radius(double radius) {
  // No path is longer.
  constexpr double longest_path = 1e9;
  return static_cast<Index>(std::min(radius, longest_path));
}

/// How long a path may be. A weak entry of the matrix stays beyond its row's radius, and later rows
/// miss fill if it seems farther than it is. So with lengths, paths are followed past the radius.
Index reach_of(const Elimination& elimination, Index row) {
  constexpr double past_radius = 1.3;
  if (elimination.node_of_slot[row] == no_row) return 0;
  return whole_radius(elimination.radius[row] *
                      (elimination.graph.has_lengths() ? past_radius : 1.0));
}

/// The distances from each row of a group to one node.
template <class Hop>
struct alignas(rows_at_once) Distances {
  std::array<Hop, rows_at_once> lane;

  Distances() { lane.fill(out_of_reach<Hop>); }

  void set(Index row, Index hops) {
    lane[row] = static_cast<Hop>(std::min(hops, out_of_reach<Hop>));
  }

  /// Takes account of the paths that go to another node, and then `hops` further.
  void lower(const Distances& other, Index hops) {
    const auto step = static_cast<Hop>(hops);
    const Hop* __restrict const from = other.lane.data();
    Hop* __restrict const to = lane.data();
    // Unrolled first, the loop would not be vectorised.
#ifndef __CUDACC__
#pragma GCC unroll 1
#endif
    for (Index r = 0; r < rows_at_once; ++r)
      to[r] = std::min(static_cast<Hop>(from[r] + step), to[r]);
  }
};

template <class Pack, class Hop>
class PathElimination {
 public:
  PathElimination(const Elimination& elimination, Workspace& work,
                  SupernodeWork<rows_at_once>& supernode)
      : s_(elimination), work_(work), supernode_(supernode) {}

  void run(Range rows) {
    rows_ = rows;
    widest_ = 0;
    for (Index row = rows.first; row < rows.last; ++row)
      widest_ = std::max(widest_, reach_of(s_, row));
    gather_matrix();
    gather_sources();
    sort_columns();
    for (Index row = rows.last - 1; row >= rows.first; --row) eliminate(row);
    for (const Index column : columns_) work_.marks[column] = 0;
    std::fill_n(met_.begin(), used_, Distances<Hop>());
    used_ = 1;
  }

 private:
  struct Edge {
    Index row;
    Index column;
    Index length;
  };

  Index radius_of(Index row) const {
    return s_.node_of_slot[row] == no_row ? 0 : whole_radius(s_.radius[row]);
  }

  void make_room(Offset columns) {
    if (used_ + columns > static_cast<Offset>(met_.size())) met_.resize(2 * (used_ + columns));
  }

  /// A column's mark is its place in `met_`, whose first entry is not used.
  Distances<Hop>& meet(Index column, std::uint32_t& used) {
    const std::uint32_t mark = work_.marks[column];
    const std::uint32_t is_new = mark == 0 ? 1 : 0;
    const std::uint32_t place = mark + is_new * used;
    work_.marks[column] = place;
    work_.met[used - 1] = column;
    used += is_new;
    return met_[place];
  }

  void gather_matrix() {
    long_edges_.clear();
    for (Index row = rows_.first; row < rows_.last; ++row) {
      const auto [first, last] = supernode_.matrix_row(row);
      make_room(last - first);
      if (!s_.graph.has_lengths()) {
        for (const Index* column = first; column != last; ++column) add_edge({row, *column, 1});
      } else if (first != last) {
        gather_edges(row);
      }
    }
  }

  void gather_edges(Index row) {
    const Index node = s_.node_of_slot[row];
    for (Offset k = s_.graph.start[node]; k < s_.graph.start[node + 1]; ++k) {
      const Index column = s_.slot_of_node[s_.graph.neighbour[k]];
      if (column < row) add_edge({row, column, s_.graph.edge_length[k]});
    }
  }

  void add_edge(const Edge& edge) {
    meet(edge.column, used_).set(edge.row - rows_.first, edge.length);
    if (edge.length > s_.radius[edge.row]) long_edges_.push_back(edge);
  }

  void gather_sources() {
    const auto fetch = [&](EntryPlace place) {
      const RowRef row = supernode_.row_of(place.row);
      prefetch(row.columns);
      prefetch(row.hops);
      prefetch(row.columns + place.position);
      prefetch(row.hops + place.position);
      return std::pair(row, place.position);
    };
    supernode_.sources().for_each(rows_.first, fetch, [&](std::pair<RowRef, Index> source) {
      follow(source.first, source.second);
    });
  }

  /// Follows the paths through a source, whose last column in the group is at `last`.
  void follow(RowRef source, Index last) {
    Distances<Hop> to_source;
    Index nearest = widest_;
    for (Index p = last; p >= 0 && source.columns[p] >= rows_.first; --p) {
      to_source.set(source.columns[p] - rows_.first, source.hops[p]);
      nearest = std::min(nearest, source.hops[p]);
    }
    if (nearest == widest_) return;
    make_room(last);
    // Most paths are too long for every row, so those are sifted out first.
    const Pack most(static_cast<double>(widest_ - nearest));
    constexpr Index word = std::numeric_limits<LaneMask>::digits;
    static_assert(word <= hop_padding);
    std::uint32_t used = used_;
    for (Index first = 0; first < last; first += word) {
      LaneMask near = 0;
      for (Index k = 0; k < word; k += lanes)
        near |= Pack::load(source.hops + first + k).at_most(most) << static_cast<unsigned>(k);
      near &= ~LaneMask{0} >> static_cast<unsigned>(std::max(first + word - last, 0));
      for (; near != 0; near &= near - 1) {
        const Index p = first + lowest_lane(near);
        meet(source.columns[p], used).lower(to_source, source.hops[p]);
      }
    }
    used_ = used;
  }

  /// From here on, a column's mark is its place in `columns_` and `sorted_`.
  void sort_columns() {
    const auto count = static_cast<Index>(used_ - 1);
    columns_.assign(work_.met.data(), work_.met.data() + count);
    radix_sort(columns_.data(), count, rows_.last, work_.met.data());
    sorted_.resize(std::max(sorted_.size(), columns_.size()));
    row_.resize(sorted_.size() + 1);
    for (Index k = 0; k < count; ++k)
      sorted_[k] = met_[std::exchange(work_.marks[columns_[k]], static_cast<std::uint32_t>(k))];
    before_ = count;
  }

  Distances<Hop>& distances_to(Index column) { return sorted_[work_.marks[column]]; }

  /// Drops the outermost shells of the row in hand until it has no more fill than was planned.
  Index draw_in(Index row, Index count) {
    // Below this share of the radius, or with no room for fill, the iterations would rise steeply.
    constexpr double least_share = 0.7;
    constexpr Index least_radius = 2;
    // Several edges at a time, where the radius is large.
    constexpr double step = 0.95;
    const Offset most = s_.planned_fill[row] + s_.matrix_counts[row + 1];
    const double least = std::max<double>(least_radius, least_share * radius_of(row));
    for (Index radius = radius_of(row); count > most && radius > least;) {
      radius = static_cast<Index>(step * radius);
      Index kept = 0;
      for (Index p = 0; p < count; ++p) {
        const Index column = row_[p];
        row_[kept] = column;
        kept += static_cast<Index>(distances_to(column).lane[row - rows_.first]) <= radius ? 1 : 0;
      }
      count = kept;
    }
    return count;
  }

  /// Records a row, and follows the paths through it.
  void eliminate(Index row) {
    const Index lane = row - rows_.first;
    const auto radius = static_cast<Hop>(radius_of(row));
    // An entry of the matrix stays however long its edge.
    auto edges = long_edges_.end();
    for (; edges != long_edges_.begin() && edges[-1].row == row; --edges) {
      Hop& hops = distances_to(edges[-1].column).lane[lane];
      if (static_cast<Index>(hops) <= reach_of(s_, row))
        edges[-1].length = static_cast<Index>(hops);
      hops = 0;
    }
    while (before_ > 0 && columns_[before_ - 1] >= row) --before_;
    Index* const columns = row_.data();
    Index count = 0;
    const Index* const all = columns_.data();
    const Distances<Hop>* const sorted = sorted_.data();
    for (Offset k = 0, end = before_; k < end; ++k) {
      columns[count] = all[k];
      count += sorted[k].lane[lane] <= radius ? 1 : 0;
    }
    if (length(s_.planned_fill) > 0) count = draw_in(row, count);
    const auto [first, last] = supernode_.matrix_row(row);
    count = supernode_.add_row(row, columns, count, [&, from = first, to = last](Index column) {
      return std::binary_search(from, to, column)
                 ? -1
                 : static_cast<Index>(distances_to(column).lane[lane]);
    });

    work_.hops.resize(work_.columns.size() + hop_padding);
    Index* const hops = &work_.hops[work_.columns.size() - count];
    for (Index p = 0; p < count; ++p)
      hops[p] = static_cast<Index>(distances_to(columns[p]).lane[lane]);
    for (auto edge = edges; edge != long_edges_.end(); ++edge)
      hops[std::lower_bound(columns, columns + count, edge->column) - columns] = edge->length;
    long_edges_.erase(edges, long_edges_.end());

    if (count == 0 || columns[count - 1] < rows_.first) return;
    Distances<Hop> to_row;
    for (Index p = count - 1; p >= 0 && columns[p] >= rows_.first; --p)
      to_row.set(columns[p] - rows_.first, hops[p]);
    for (Index p = 0; p < count - 1; ++p)
      distances_to(columns[p]).lower(to_row, std::min(hops[p], out_of_reach<Hop>));
  }

  const Elimination& s_;
  Workspace& work_;
  SupernodeWork<rows_at_once>& supernode_;
  Range rows_;
  /// The largest reach of the rows.
  Index widest_ = 0;
  /// For the columns in the order in which they were met.
  std::vector<Distances<Hop>> met_{1};
  std::uint32_t used_ = 1;
  /// The matrix's entries beyond their row's radius, by rising row.
  std::vector<Edge> long_edges_;
  std::vector<Index> columns_;
  std::vector<Distances<Hop>> sorted_;
  /// How many columns come before the row in hand.
  Index before_ = 0;
  std::vector<Index> row_;
};

struct EliminateByPaths {
  const Elimination& elimination;
  std::vector<Workspace>& workspaces;
  std::vector<SupernodeRows>& rows;

  template <class Pack>
  void run(Index s, int worker) const {
    Workspace& work = workspaces[worker];
    SupernodeWork<rows_at_once> supernode(elimination, work, rows[s], s);
    Index widest = 0;
    for (Index row = supernode.slots().first; row < supernode.slots().last; ++row)
      widest = std::max(widest, reach_of(elimination, row));
    if (widest < out_of_reach<std::uint8_t>) {
      supernode.eliminate(PathElimination<Pack, std::uint8_t>(elimination, work, supernode));
    } else {
      supernode.eliminate(PathElimination<Pack, std::uint32_t>(elimination, work, supernode));
    }
  }
};

}  // namespace

void eliminate_by_graph(const Elimination& elimination, std::vector<Workspace>& workspaces,
                        std::vector<SupernodeRows>& rows, Range supernodes) {
  parallel_for_simd(HostExecutionSpace{}, {"fadeout::stiffness_pattern", supernodes},
                    EliminateByPaths{elimination, workspaces, rows});
}

}  // namespace fadeout::detail::symbolic
