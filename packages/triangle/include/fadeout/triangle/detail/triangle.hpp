#pragma once

// The storage of a sparse lower triangle T, in three parts. A panel holds, for eight neighbouring
// rows, their columns in coarser levels as one pack a column, with zeros where a row lacks the
// column. The entries within a row's own level are stored row by row. The diagonal has its own
// array. A stiffness factor has no panels, and its entries may be small square blocks.
//
// Invariant: T is triangular by ordinals, though it is stored by slots. Ordinals decide the
// arithmetic, and slots only where it is found in memory.

#include <fadeout/core/detail/arrays.hpp>
#include <fadeout/geometry/detail/order/layout.hpp>
#include <fadeout/geometry/detail/pattern/pattern.hpp>
#include <fadeout/geometry/detail/pattern/schedule.hpp>

#include <memory>

namespace fadeout::detail {

/// Everything about a sparse triangular factor but its values.
struct Structure {
  std::shared_ptr<const Layout> layout;
  Pattern pattern;
  Schedule schedule;
  /// For each slot, its places in pattern.reach. A transposed product leaves each supernode's
  /// partial sum for a column there, and the slot's owner adds those up.
  Lists<Offset> partials;
  /// Each entry is a square block of this size, stored by rows. Only a size of one allows panels.
  Index block = 1;
  /// A vector has `block` positions for each slot. These are the caller's rows there, or no_row.
  HostArray<Index> row_of_position;
  std::shared_ptr<const Exchange> exchange = Exchange::none();
  /// Of a supernode, in the pattern.
  Index longest_reach = 0;

  Offset bytes() const {
    return layout->bytes() + pattern.bytes() + schedule.tasks.bytes() + partials.bytes();
  }
};

std::shared_ptr<const Structure> make_structure(
    std::shared_ptr<const Layout> layout, Pattern pattern, Schedule schedule,
    std::shared_ptr<const Exchange> exchange = Exchange::none());

/// Calls work(size) with the block size as a compile-time constant.
template <class Work>
auto with_block_size(Index block, const Work& work) {
  FADEOUT_ASSERT(block >= 1 && block <= 3);
  if (block == 1) return work(std::integral_constant<Index, 1>{});
  if (block == 2) return work(std::integral_constant<Index, 2>{});
  return work(std::integral_constant<Index, 3>{});
}

/// A matrix that is lower triangular in the order of the ordinals, stored by slots.
template <class Value>
struct BasicTriangle {
  std::shared_ptr<const Structure> structure;
  /// One pack for each panel column, and then a pack of zeros.
  Array<Value> panels;
  /// One block for each entry of the rows, and then a zero.
  Array<Value> rows;
  Array<double> diagonal;
  /// Zero where the diagonal is.
  Array<double> inverse_diagonal;

  Offset bytes() const {
    return structure->bytes() + bytes_of(panels, rows, diagonal, inverse_diagonal);
  }
};

using Triangle = BasicTriangle<double>;

/// A triangle as functors hold it. Value is const where they only read.
template <class Value>
struct TriangleRef {
  using Real = std::conditional_t<std::is_const_v<Value>, const double, double>;

  ConstSpan<Layout::Level> levels;
  ConstSpan<Layout::Supernode> supernodes;
  ListsRef<Index> panel_columns;
  ListsRef<Index> row_columns;
  ListsRef<Index> tasks;
  Span<Value> panels;
  Span<Value> rows;
  Span<Real> diagonal;
  Span<Real> inverse_diagonal;

  TriangleRef(const BasicTriangle<std::remove_const_t<Value>>& triangle)
      : levels(triangle.structure->layout->device_levels),
        supernodes(triangle.structure->layout->supernodes),
        panel_columns(triangle.structure->pattern.panels),
        row_columns(triangle.structure->pattern.rows),
        tasks(triangle.structure->schedule.tasks),
        panels(triangle.panels),
        rows(triangle.rows),
        diagonal(triangle.diagonal),
        inverse_diagonal(triangle.inverse_diagonal) {}
};

/// A triangle whose values are undefined, but for the trailing zeros.
template <class Value>
BasicTriangle<Value> allocate_triangle(const ExecutionSpace& space,
                                       const std::shared_ptr<const Structure>& structure) {
  const Offset panel_values = length(structure->pattern.panels.item) * lanes;
  const Offset block_values = structure->block * structure->block;
  const Offset row_values = length(structure->pattern.rows.item) * block_values;
  const Offset diagonal_values = structure->layout->slot_count() * block_values;
  BasicTriangle<Value> triangle{structure, allocate<Value>("factor", panel_values + lanes),
                                allocate<Value>("factor", row_values + 1),
                                allocate<double>("diagonal", diagonal_values),
                                allocate<double>("inverse diagonal", diagonal_values)};
  parallel_for_each(space, "fadeout::fill", lanes,
                    Fill<Value>{triangle.panels.data() + panel_values, 0});
  parallel_for_each(space, "fadeout::fill", 1, Fill<Value>{triangle.rows.data() + row_values, 0});
  return triangle;
}

}  // namespace fadeout::detail
