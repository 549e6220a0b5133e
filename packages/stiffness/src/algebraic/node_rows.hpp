#pragma once

// The rows of a system as blocks between nodes.

#include <fadeout/stiffness/detail/algebraic/node_layout.hpp>

#include <vector>

#include "rows.hpp"

namespace fadeout::detail::algebraic {

/// For one thread.
template <Index Block>
class NodeRows {
 public:
  /// Calls visit(other node, block) for each block in the pattern of an own node's rows, the
  /// diagonal one too. Dirichlet rows have zeros in the rest of their columns.
  template <class Visit>
  void read(const StiffnessSystem& system, const NodeLayout& layout, Index node,
            const Visit& visit) {
    const SparseMatrix& matrix = system.matrix();
    const Index* const place_of_row = layout.place_of_row.data();
    const bool needs_clearing = system.one_sided_row.has_value();
    if constexpr (Block > 1) places_.resize(layout.count(), no_row);
    for (Index a = 0; a < Block; ++a) {
      const Index row = layout.rows[Offset{node} * Block + a];
      if (row == no_row) continue;
      for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
        const Index column = matrix.column[k];
        const bool is_cleared = needs_clearing && column != row && system.is_dirichlet(column);
        const double value = is_cleared ? 0.0 : matrix.value[k];
        const Index place = place_of_row[column];
        if constexpr (Block == 1) {
          visit(place, Square<1>{{{value}}});
        } else {
          block_of(place / Block).at[a][place % Block] = value;
        }
      }
    }
    if constexpr (Block > 1) {
      for (const auto& [other, block] : blocks_) {
        places_[other] = no_row;
        visit(other, block);
      }
      blocks_.clear();
    }
  }

  /// No node's rows have more blocks.
  static Offset most_blocks(const StiffnessSystem& system, const NodeLayout& layout, Index node) {
    Offset count = 0;
    for (Index a = 0; a < Block; ++a) {
      const Index row = layout.rows[Offset{node} * Block + a];
      if (row != no_row)
        count += system.matrix().row_start[row + 1] - system.matrix().row_start[row];
    }
    return count;
  }

 private:
  Square<Block>& block_of(Index other) {
    if (places_[other] == no_row) {
      places_[other] = static_cast<Index>(blocks_.size());
      blocks_.emplace_back(other, Square<Block>{});
    }
    return blocks_[places_[other]].second;
  }

  std::vector<Index> places_;
  std::vector<std::pair<Index, Square<Block>>> blocks_;
};

}  // namespace fadeout::detail::algebraic
