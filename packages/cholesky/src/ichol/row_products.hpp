#pragma once

#include <fadeout/triangle/detail/host_triangle.hpp>

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

namespace fadeout::detail {

/// Rows of a triangle, whose columns are numbered in the order in which they were first met.
class NumberedRows {
 public:
  using Row = std::vector<std::pair<Index, double>>;

  /// Has room for so many entries in all.
  explicit NumberedRows(Offset entries) {
    std::size_t cells = 2;
    while (cells < 2 * static_cast<std::size_t>(entries)) cells *= 2;
    table_.assign(cells, {no_row, no_row});
  }

  Index columns() const { return count_; }

  /// Leaves out the columns that have no number yet, unless it `extends` the numbering.
  template <class Value>
  Row read(const HostTriangle<Value>& triangle, Index slot, bool extends) {
    Row row;
    row.reserve(triangle.most_entries(slot));
    triangle.visit_row(slot, [&](Index ordinal, const auto& value) {
      Cell& cell = cell_of(ordinal);
      if (extends && cell.ordinal == no_row) cell = {ordinal, count_++};
      if (cell.ordinal != no_row) row.emplace_back(cell.number, value);
    });
    return row;
  }

 private:
  struct Cell {
    Index ordinal;
    Index number;
  };

  Cell& cell_of(Index ordinal) {
    // An odd multiplier parts the ordinals of a run.
    constexpr std::size_t spread = 40503;
    std::size_t at = static_cast<std::size_t>(ordinal) * spread;
    for (;; ++at) {
      Cell& cell = table_[at & (table_.size() - 1)];
      if (cell.ordinal == ordinal || cell.ordinal == no_row) return cell;
    }
  }

  std::vector<Cell> table_;
  Index count_ = 0;
};

/// The entries of T T^T in these rows and columns, which are slots, row after row. Each row of T is
/// read once, and eight are multiplied at a time.
template <class Value>
std::vector<double> row_products(const HostTriangle<Value>& triangle,
                                 const std::vector<Index>& rows,
                                 const std::vector<Index>& columns) {
  Offset entries = 0;
  for (const Index slot : rows) entries += triangle.most_entries(slot);
  NumberedRows numbering(entries);
  std::vector<NumberedRows::Row> left;
  std::vector<NumberedRows::Row> right;
  left.reserve(rows.size());
  right.reserve(columns.size());
  for (const Index slot : rows) left.push_back(numbering.read(triangle, slot, true));
  for (const Index slot : columns) right.push_back(numbering.read(triangle, slot, false));

  using Lanes = std::array<double, lanes>;
  std::vector<double> tile(rows.size() * columns.size());
  std::vector<Lanes> dense(numbering.columns());
  for (std::size_t first = 0; first < rows.size(); first += lanes) {
    const std::size_t count = std::min<std::size_t>(lanes, rows.size() - first);
    for (std::size_t lane = 0; lane < count; ++lane) {
      for (const auto& [column, value] : left[first + lane]) dense[column][lane] = value;
    }
    for (std::size_t c = 0; c < columns.size(); ++c) {
      Lanes sums{};
      for (const auto& [column, value] : right[c]) {
        for (Index lane = 0; lane < lanes; ++lane) sums[lane] += dense[column][lane] * value;
      }
      for (std::size_t lane = 0; lane < count; ++lane)
        tile[(first + lane) * columns.size() + c] = sums[lane];
    }
    for (std::size_t lane = 0; lane < count; ++lane) {
      for (const auto& entry : left[first + lane]) dense[entry.first][lane] = 0.0;
    }
  }
  return tile;
}

}  // namespace fadeout::detail
