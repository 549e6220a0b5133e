#pragma once

// Products and solves with the diagonal and the sparse rows of a triangle.

#include <fadeout/cholesky/detail/triangle.hpp>

#include "panel_kernels.hpp"

namespace fadeout::detail {

/// The dot product of a row's entries with x.
template <class Row, class Value>
KOKKOS_FORCEINLINE_FUNCTION Row gather_row(const TriangleRef<const Value>& triangle, Index row,
                                           const double* x) {
  const Index* column = triangle.row_columns.item.data();
  const Value* value = triangle.rows.data();
  const Offset last = triangle.row_columns.start[row + 1];
  const auto known = [&](Offset k) { return Row::load(x + Offset{column[k]} * Row::width); };
  Row even(0.0);
  Row odd(0.0);
  Offset k = triangle.row_columns.start[row];
  for (; k + 1 < last; k += 2) {
    even = even.plus_product(Row(value[k]), known(k));
    odd = odd.plus_product(Row(value[k + 1]), known(k + 1));
  }
  if (k < last) even = even.plus_product(Row(value[k]), known(k));
  return even + odd;
}

/// Adds `scale` times a row's entries to y.
template <class Row, class Value>
KOKKOS_FORCEINLINE_FUNCTION void scatter_row(const TriangleRef<const Value>& triangle, Index row,
                                             const Row& scale, double* y) {
  const Index* column = triangle.row_columns.item.data();
  const Value* value = triangle.rows.data();
  const Offset last = triangle.row_columns.start[row + 1];
  for (Offset k = triangle.row_columns.start[row]; k < last; ++k) {
    double* out = y + Offset{column[k]} * Row::width;
    Row::load(out).plus_product(Row(value[k]), scale).store(out);
  }
}

/// y = diagonal * x, plus rows * x if `with_rows`. An item is a supernode.
template <class Value, Index Width>
struct MultiplyRows {
  TriangleRef<const Value> triangle;
  const double* x;
  double* y;
  bool with_rows;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index supernode, int /*worker*/) const {
    using Row = BlockRow<Pack, Width>;
    const Range panels = triangle.supernodes[supernode].panels;
    for (Index row = panels.first * lanes; row < panels.last * lanes; ++row) {
      const Row sum = with_rows ? gather_row<Row>(triangle, row, x) : Row(0.0);
      sum.plus_product(Row(triangle.diagonal[row]), Row::load(x + Offset{row} * Width))
          .store(y + Offset{row} * Width);
    }
  }
};

/// y += rows^T * x. An item is a task.
template <class Value, Index Width>
struct AddRowsTranspose {
  TriangleRef<const Value> triangle;
  const double* x;
  double* y;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index task, int /*worker*/) const {
    using Row = BlockRow<Pack, Width>;
    for (Offset t = triangle.tasks.start[task]; t < triangle.tasks.start[task + 1]; ++t) {
      const Index row = triangle.tasks.item[t];
      scatter_row(triangle, row, Row::load(x + Offset{row} * Width), y);
    }
  }
};

/// Forward substitution through one task.
template <class Value, Index Width>
struct SolveRows {
  TriangleRef<const Value> triangle;
  double* x;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index task, int /*worker*/) const {
    using Row = BlockRow<Pack, Width>;
    for (Offset t = triangle.tasks.start[task]; t < triangle.tasks.start[task + 1]; ++t) {
      const Index row = triangle.tasks.item[t];
      double* unknown = x + Offset{row} * Width;
      const Row rest =
          Row::load(unknown).minus_product(Row(1.0), gather_row<Row>(triangle, row, x));
      (rest * Row(triangle.inverse_diagonal[row])).store(unknown);
    }
  }
};

/// Back substitution with the transpose, through one task.
template <class Value, Index Width>
struct SolveRowsTranspose {
  TriangleRef<const Value> triangle;
  double* x;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index task, int /*worker*/) const {
    using Row = BlockRow<Pack, Width>;
    for (Offset t = triangle.tasks.start[task + 1] - 1; t >= triangle.tasks.start[task]; --t) {
      const Index row = triangle.tasks.item[t];
      double* unknown = x + Offset{row} * Width;
      const Row solved = Row::load(unknown) * Row(triangle.inverse_diagonal[row]);
      solved.store(unknown);
      scatter_row(triangle, row, solved * Row(-1.0), x);
    }
  }
};

}  // namespace fadeout::detail
