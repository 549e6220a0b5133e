#pragma once

#include <fadeout/cholesky/detail/triangle.hpp>

#include <algorithm>
#include <vector>

namespace fadeout::detail {

/// Sends the rows of a step to the ranks whose rows they update, as far as those have listed their
/// columns. Collective.
template <class Value, Index Block>
void fetch_source_rows(const BasicTriangle<Value>& factor, Index step) {
  constexpr Offset block_values = Block * Block;
  struct Entry {
    Index number;
    Value block[block_values];
  };
  const Border& border = *factor.structure->border;
  const Offset* const start = factor.structure->pattern.rows.start.data();
  const Index* const column = factor.structure->pattern.rows.item.data();
  const auto pack = [&](int peer, Index row, std::vector<Entry>& entries) {
    if (!border.reaches(peer, column + start[row], column + start[row + 1])) return;
    for (Offset k = start[row]; k < start[row + 1]; ++k) {
      Entry& entry = entries.emplace_back();
      entry.number = border.number[column[k]];
      std::copy_n(factor.rows.data() + k * block_values, block_values, entry.block);
    }
  };
  const auto unpack = [&](Index row, const Entry* first, const Entry* last) {
    const Index* const end = column + start[row + 1];
    for (; first != last; ++first) {
      const Index slot = border.shared_slots.find(first->number);
      const Index* const found = std::lower_bound(column + start[row], end, slot);
      if (found != end && *found == slot)
        std::copy_n(first->block, block_values,
                    factor.rows.data() + (found - column) * block_values);
    }
  };
  border.steps[step].template send_lists<Entry>(pack, unpack);
}

}  // namespace fadeout::detail
