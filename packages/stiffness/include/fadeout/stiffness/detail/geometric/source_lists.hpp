#pragma once

#include <fadeout/core/detail/device/host_lambdas.hpp>
#include <fadeout/core/detail/parallel.hpp>

namespace fadeout::detail {

/// An entry of a pattern: its row, and its position within that row.
struct EntryPlace {
  Index row;
  Index position;
};

struct SourceLink {
  EntryPlace place;
  Index next;
};

/// The sources of one supernode's rows as linked lists, in a worker's scratch memory. Each group of
/// `Group` consecutive slots shares a list, so that one visit to a source serves all its rows.
template <Index Group>
class SourceLists {
 public:
  /// `heads` has room for each group, and `links` for each entry in their columns.
  KOKKOS_INLINE_FUNCTION SourceLists(Range slots, Index* heads, SourceLink* links)
      : slots_(slots), heads_(heads), links_(links) {
    for (Index k = 0; k < groups_of(Group, slots.size()); ++k) heads[k] = end;
  }

  /// Lists a row as a source of its columns here, the first of which is at `from`.
  KOKKOS_FORCEINLINE_FUNCTION void add_run(EntryPlace from, const Index* columns, Index count) {
    // Only a group's last column keeps its link. A branch on that would often be mispredicted.
    const Range slots = slots_;
    SourceLink* const links = links_;
    Index used = used_;
    Index previous = end;
    for (Index p = from.position; p < count && columns[p] < slots.last; ++p) {
      const Index group = group_of(columns[p], slots);
      used += group != previous ? 1 : 0;
      links[used - 1] = {{from.row, p}, group};
      previous = group;
    }
    used_ = used;
  }

  /// The same for a row of this supernode, whose last columns are the ones here.
  KOKKOS_FORCEINLINE_FUNCTION void add_own(Index row, const Index* columns, Index count) {
    Index position = count;
    while (position > 0 && columns[position - 1] >= slots_.first) --position;
    add_run({row, position}, columns, count);
  }

  /// Puts what has been added on the lists. Until then a link holds its group in place of the next.
  KOKKOS_FORCEINLINE_FUNCTION void link() {
    const Index used = used_;
    for (Index k = linked_; k < used; ++k) {
      Index& head = heads_[links_[k].next];
      links_[k].next = head;
      head = k;
    }
    linked_ = used;
  }

  /// Visits the sources of a slot's group, each at its last column in the group.
  FADEOUT_TAKES_HOST_LAMBDAS
  template <class Visit>
  KOKKOS_FORCEINLINE_FUNCTION void for_each(Index slot, const Visit& visit) const {
    for (Index k = heads_[group_of(slot, slots_)]; k != end; k = links_[k].next)
      visit(links_[k].place);
  }

  /// The same in batches: `fetch` sees a batch's sources before `visit` sees any, so their cache
  /// misses overlap. It returns what `visit` is given.
  FADEOUT_TAKES_HOST_LAMBDAS
  template <class Fetch, class Visit>
  KOKKOS_FORCEINLINE_FUNCTION void for_each(Index slot, const Fetch& fetch,
                                            const Visit& visit) const {
    constexpr Index batch = 16;
    decltype(fetch(EntryPlace{})) fetched[batch];
    for (Index k = heads_[group_of(slot, slots_)]; k != end;) {
      Index count = 0;
      for (; k != end && count < batch; k = links_[k].next)
        fetched[count++] = fetch(links_[k].place);
      for (Index i = 0; i < count; ++i) visit(fetched[i]);
    }
  }

 private:
  static constexpr Index end = -1;

  KOKKOS_FORCEINLINE_FUNCTION static Index group_of(Index slot, Range slots) {
    return static_cast<Index>(static_cast<unsigned>(slot - slots.first) / Group);
  }

  Range slots_;
  Index* heads_;
  SourceLink* links_;
  Index used_ = 0;
  Index linked_ = 0;
};

}  // namespace fadeout::detail
