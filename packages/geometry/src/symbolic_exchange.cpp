#include "symbolic_elimination.hpp"

namespace fadeout::detail::symbolic {

void exchange_rows(const Elimination& shared, Workspace& work, std::vector<SupernodeRows>& rows,
                   const Border& border, Index step, const Layout::Level& ghosts) {
  struct Link {
    Index column;
    Index hops;
  };
  const Range slots = ghosts.slots();
  std::vector<std::vector<Link>> arrived(slots.size());
  const auto pack = [&](int peer, Index row, std::vector<Link>& links) {
    const RowRef from = shared.rows[row];
    const Offset count = shared.factor_counts[row + 1];
    if (!border.reaches(peer, from.columns, from.columns + count)) return;
    for (Offset k = 0; k < count; ++k)
      links.push_back({border.number[from.columns[k]], shared.by_graph ? from.hops[k] : 0});
  };
  const auto unpack = [&](Index row, const Link* first, const Link* last) {
    std::vector<Link>& links = arrived[row - slots.first];
    for (; first != last; ++first) {
      const Index slot = border.shared_slots.find(first->column);
      if (slot != no_row) links.push_back({slot, first->hops});
    }
    std::sort(links.begin(), links.end(), [](Link a, Link b) { return a.column < b.column; });
    // A row reads its source only up to its own column.
    while (!links.empty() && !border.is_own(links.back().column)) links.pop_back();
  };
  border.steps[step].send_lists<Link>(pack, unpack);

  std::vector<Index> columns;
  for (Index s = ghosts.supernodes.first; s < ghosts.supernodes.last; ++s) {
    rows[s] = {};
    const SupernodeWork<1> supernode(shared, work, rows[s], s);
    for (Index row = supernode.slots().last - 1; row >= supernode.slots().first; --row) {
      columns.clear();
      for (const Link& link : arrived[row - slots.first]) {
        columns.push_back(link.column);
        if (shared.by_graph) work.hops.push_back(link.hops);
      }
      supernode.store_row(row, columns.data(), static_cast<Index>(columns.size()));
    }
    supernode.finish();
  }
}

}  // namespace fadeout::detail::symbolic
