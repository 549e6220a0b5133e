#pragma once

#include <fadeout/core/detail/supervisor.hpp>
#include <fadeout/core/sparse_matrix.hpp>
#include <fadeout/triangle/detail/triangle.hpp>

#include <vector>

namespace fadeout::detail {

/// Reads a triangle row by row on the host.
template <class Value>
class HostTriangle {
 public:
  explicit HostTriangle(const BasicTriangle<Value>& triangle)
      : structure_(*triangle.structure),
        ordinal_(to_host(structure_.layout->ordinal_of_slot)),
        panel_start_(to_host(structure_.pattern.panels.start)),
        panel_column_(to_host(structure_.pattern.panels.item)),
        masks_(to_host(structure_.pattern.masks)),
        row_start_(to_host(structure_.pattern.rows.start)),
        row_column_(to_host(structure_.pattern.rows.item)),
        panels_(to_host(triangle.panels)),
        rows_(to_host(triangle.rows)),
        diagonal_(to_host(triangle.diagonal)) {}

  /// Calls visit(ordinal, value) for a row's entries by increasing ordinal, the diagonal last. The
  /// value is a reference, so only a visitor that wants it waits for memory.
  template <class Visit>
  void visit_row(Index slot, const Visit& visit) const {
    if (structure_.pattern.has_panels()) {
      const Index lane = slot % lanes;
      for (Offset k = panel_start_[slot / lanes]; k < panel_start_[slot / lanes + 1]; ++k) {
        if ((masks_[k] & lane_bit(lane)) != 0)
          visit(ordinal_[panel_column_[k]], panels_[k * lanes + lane]);
      }
    }
    for (Offset k = row_start_[slot]; k < row_start_[slot + 1]; ++k) {
      visit(ordinal_[row_column_[k]], rows_[k]);
    }
    visit(ordinal_[slot], diagonal_[slot]);
  }

  /// A bound on the entries that visit_row visits.
  Offset most_entries(Index slot) const {
    const Index panel = slot / lanes;
    return 1 + row_start_[slot + 1] - row_start_[slot] +
           (structure_.pattern.has_panels() ? panel_start_[panel + 1] - panel_start_[panel] : 0);
  }

  std::vector<Index> order() const {
    std::vector<Index> order(structure_.layout->size);
    for (Index slot = 0; slot < structure_.layout->size; ++slot) {
      order[ordinal_[slot]] = structure_.layout->point_of_slot[slot];
    }
    return order;
  }

  /// Rows and columns by ordinal.
  SparseMatrix to_sparse() const {
    const Index size = structure_.layout->size;
    const auto slot_of_ordinal = to_host(structure_.layout->slot_of_ordinal);
    SparseMatrix matrix;
    matrix.rows = matrix.columns = size;
    matrix.column.reserve(structure_.pattern.entries + size);
    matrix.value.reserve(structure_.pattern.entries + size);
    for (Index ordinal = 0; ordinal < size; ++ordinal) {
      allow_interruption();
      visit_row(slot_of_ordinal[ordinal], [&](Index column, double value) {
        matrix.column.push_back(column);
        matrix.value.push_back(value);
      });
      matrix.row_start.push_back(static_cast<Offset>(matrix.column.size()));
    }
    return matrix;
  }

 private:
  const Structure& structure_;
  HostArray<const Index> ordinal_;
  HostArray<const Offset> panel_start_;
  HostArray<const Index> panel_column_;
  HostArray<const std::uint8_t> masks_;
  HostArray<const Offset> row_start_;
  HostArray<const Index> row_column_;
  HostArray<const Value> panels_;
  HostArray<const Value> rows_;
  HostArray<const double> diagonal_;
};

}  // namespace fadeout::detail
