#pragma once

#include <fadeout/geometry/detail/pattern.hpp>
#include <fadeout/geometry/detail/stiffness_geometry.hpp>

namespace fadeout::detail {

/// An entry of a pattern: its row, and its position within that row.
struct EntryPlace {
  Index row;
  Index position;
};

/// Rows are eliminated from the last slot to the first. A row's sources are the later rows that
/// have it as a column.
struct StiffnessPattern {
  /// The entries of the matrix below the diagonal.
  Lists<Index> matrix;
  /// Those, and the fill that lies within each row's radius. Nothing that stays zero is listed.
  Lists<Index> factor;
  /// For each supernode, where each run of its slots starts among the rows of other supernodes.
  Lists<EntryPlace> sources;
  /// The most entries that any supernode's columns hold.
  Offset most_sources = 0;
};

/// Throws an InputError as soon as the factor is seen not to fit in memory at `entry_bytes` an
/// entry.
StiffnessPattern stiffness_pattern(const ColouredLayout& coloured, const NodeOrder& nodes,
                                   const Graph& graph, double entry_bytes);

/// The sources of one supernode's rows as linked lists, in a worker's scratch memory.
class SourceLists {
 public:
  struct Link {
    EntryPlace place;
    Index next;
  };
  static constexpr Index end = -1;

  /// `heads` has room for each slot, and `links` for each entry in their columns.
  KOKKOS_INLINE_FUNCTION SourceLists(Range slots, Index* heads, Link* links)
      : slots_(slots), heads_(heads), links_(links) {
    for (Index k = 0; k < slots.size(); ++k) heads[k] = end;
  }

  /// Lists a row as a source of its columns here, the first of which is at `from`.
  KOKKOS_FORCEINLINE_FUNCTION void add_run(EntryPlace from, const Index* columns, Index count) {
    for (Index p = from.position; p < count && columns[p] < slots_.last; ++p) {
      Index& head = heads_[columns[p] - slots_.first];
      links_[used_] = {{from.row, p}, head};
      head = used_++;
    }
  }

  /// The same for a row of this supernode, whose last columns are the ones here.
  KOKKOS_FORCEINLINE_FUNCTION void add_own(Index row, const Index* columns, Index count) {
    Index position = count;
    while (position > 0 && columns[position - 1] >= slots_.first) --position;
    add_run({row, position}, columns, count);
  }

  template <class Visit>
  KOKKOS_FORCEINLINE_FUNCTION void for_each(Index slot, const Visit& visit) const {
    for (Index k = heads_[slot - slots_.first]; k != end; k = links_[k].next)
      visit(links_[k].place);
  }

  KOKKOS_INLINE_FUNCTION Index size() const { return used_; }

 private:
  Range slots_;
  Index* heads_;
  Link* links_;
  Index used_ = 0;
};

}  // namespace fadeout::detail
