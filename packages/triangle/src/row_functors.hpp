#pragma once

// Products and solves with the diagonal and the sparse rows of a triangle whose entries are blocks
// of Block by Block values.

#include <fadeout/triangle/detail/triangle.hpp>

#include "panel_functors.hpp"

namespace fadeout::detail {

/// The part of a block of vectors that belongs to one slot.
template <class Row, Index Block>
struct SlotVector {  // NOLINT(*-identifier*): clang-tidy 14 objects to the names in the implicit
                     // copy
  Row row[Block];

  KOKKOS_FORCEINLINE_FUNCTION static SlotVector zero() {
    SlotVector result;
    for (Row& value : result.row) value = Row(0.0);
    return result;
  }

  KOKKOS_FORCEINLINE_FUNCTION static SlotVector load(const double* x, Offset slot) {
    SlotVector result;
    for (Index a = 0; a < Block; ++a)
      result.row[a] = Row::load(x + (slot * Block + a) * Row::width);
    return result;
  }

  KOKKOS_FORCEINLINE_FUNCTION void store(double* x, Offset slot) const {
    for (Index a = 0; a < Block; ++a) row[a].store(x + (slot * Block + a) * Row::width);
  }

  KOKKOS_FORCEINLINE_FUNCTION void add(double scale, const SlotVector& x) {
    for (Index a = 0; a < Block; ++a) row[a] = row[a].plus_product(Row(scale), x.row[a]);
  }

  /// Sums it over a crew, whose threads each hold one vector's part.
  template <class Crew>
  KOKKOS_FORCEINLINE_FUNCTION void total() {
    if constexpr (Crew::size > 1) {
      for (Row& value : row) value = Row(Crew::total(value.value()));
    }
  }

  /// Adds block k of `blocks`, or its transpose, times x.
  template <bool Transposed = false, class Value>
  KOKKOS_FORCEINLINE_FUNCTION void add_product(const Value* blocks, Offset k, const SlotVector& x) {
    const Value* block = blocks + k * Block * Block;
    for (Index b = 0; b < Block; ++b) {
      for (Index a = 0; a < Block; ++a) {
        row[a] =
            row[a].plus_product(Row(block[Transposed ? b * Block + a : a * Block + b]), x.row[b]);
      }
    }
  }
};

/// What the functors below do with one row. For one vector, a crew splits the row's entries.
template <class Pack, class Value, Index Block, Index Width>
struct RowOperations {
  using Vector = SlotVector<BlockRow<Pack, Width>, Block>;
  using Crew = RowCrew<Pack, Width>;
  static constexpr bool in_quads = Block == 3 && Width == 1 && Crew::size == 1;

  const Offset* start;
  const Index* column;
  const Value* value;

  KOKKOS_FORCEINLINE_FUNCTION explicit RowOperations(const TriangleRef<const Value>& triangle)
      : start(triangle.row_columns.start.data()),
        column(triangle.row_columns.item.data()),
        value(triangle.rows.data()) {}

  /// The row's entries times x.
  KOKKOS_FORCEINLINE_FUNCTION Vector gather(Index row, const double* x) const {
    if constexpr (in_quads) return gather_quads(row, x);
    fetch_ahead(start[row], 1);
    // Several sums, so that each addition need not wait for the one before.
    constexpr Index sums = Block == 1 ? 4 : 2;
    Vector sum[sums];
    for (Vector& part : sum) part = Vector::zero();
    const Offset last = start[row + 1];
    constexpr Index step = Crew::size;
    Offset k = start[row] + Crew::rank();
    for (; k + (sums - 1) * step < last; k += sums * step) {
      for (Index u = 0; u < sums; ++u)
        sum[u].add_product(value, k + u * step, Vector::load(x, column[k + u * step]));
    }
    for (; k < last; k += step) sum[0].add_product(value, k, Vector::load(x, column[k]));
    for (Index u = 1; u < sums; ++u) sum[0].add(1.0, sum[u]);
    sum[0].template total<Crew>();
    return sum[0];
  }

  KOKKOS_FORCEINLINE_FUNCTION static void store(const Vector& vector, double* x, Index row) {
    Crew::once([&] { vector.store(x, row); });
  }

  /// Adds the row's entries, transposed, times `scale` to y. It runs backwards, as do the sweeps
  /// that call it most, which keeps their reading of memory in one direction.
  KOKKOS_FORCEINLINE_FUNCTION void scatter(Index row, const Vector& scale, double* y) const {
    if constexpr (in_quads) return scatter_quads(row, scale, y);
    const Offset first = start[row];
    fetch_ahead(first, -1);
    for (Offset k = start[row + 1] - 1 - Crew::rank(); k >= first; k -= Crew::size) {
      const Index slot = column[k];
      Vector sum = Vector::load(y, slot);
      sum.template add_product<true>(value, k, scale);
      sum.store(y, slot);
    }
    Crew::sync();
  }

  /// Both in one pass, where `own` is the row's part of x.
  KOKKOS_FORCEINLINE_FUNCTION Vector gather_and_scatter(Index row, const Vector& own,
                                                        const double* x, double* y) const {
    if constexpr (in_quads) {
      const Vector sum = gather_quads(row, x);
      scatter_quads(row, own, y);
      return sum;
    }
    Vector sum = Vector::zero();
    for (Offset k = start[row] + Crew::rank(); k < start[row + 1]; k += Crew::size) {
      sum.add_product(value, k, Vector::load(x, column[k]));
      Vector mirrored = Vector::load(y, column[k]);
      mirrored.template add_product<true>(value, k, own);
      mirrored.store(y, column[k]);
    }
    sum.template total<Crew>();
    return sum;
  }

 private:
  using Quad = typename Pack::Quad;

  /// The processor's own prefetching stops at each page. Asking past either end is harmless.
  KOKKOS_FORCEINLINE_FUNCTION void fetch_ahead(Offset k, Offset direction) const {
    constexpr Offset distance = 256 / Block / Block;
    for (Offset line = 0; line < (Block == 1 ? 2 : 1); ++line) {
      const Offset ahead = k + direction * (distance + 16 * line);
      if (Block == 1) prefetch(column + ahead);
      prefetch(value + ahead * Block * Block);
    }
  }

  /// Each row of a block is read as four values, of which the last is ignored. No slot that is a
  /// column is the last, and a zero follows the values, so nothing is read out of bounds.
  KOKKOS_FORCEINLINE_FUNCTION Vector gather_quads(Index row, const double* x) const {
    Quad sums[] = {Quad::zero(), Quad::zero(), Quad::zero()};
    for (Offset k = start[row]; k < start[row + 1]; ++k) {
      fetch_ahead(k, 2);
      const Quad known = Quad::load(x + Offset{column[k]} * 3);
      for (Index a = 0; a < 3; ++a) sums[a].add_product(Quad::load(value + k * 9 + a * 3), known);
    }
    const double result[] = {sums[0].sum_three(), sums[1].sum_three(), sums[2].sum_three()};
    return Vector::load(result, 0);
  }

  KOKKOS_FORCEINLINE_FUNCTION void scatter_quads(Index row, const Vector& scale, double* y) const {
    double scales[3];
    scale.store(scales, 0);
    const Offset first = start[row];
    for (Offset k = start[row + 1] - 1; k >= first; --k) {
      fetch_ahead(k, -2);
      Quad negated = Quad::zero();
      for (Index a = 0; a < 3; ++a) negated.subtract(scales[a], Quad::load(value + k * 9 + a * 3));
      negated.subtract_three_from(y + Offset{column[k]} * 3);
    }
  }
};

/// y = diagonal * x, plus rows * x if `with_rows`. An item is a supernode.
template <class Value, Index Block, Index Width>
struct MultiplyRows {
  TriangleRef<const Value> triangle;
  const double* x;
  double* y;
  bool with_rows;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index supernode, Worker worker) const {
    const RowOperations<Pack, Value, Block, Width> rows(triangle);
    using Vector = typename decltype(rows)::Vector;
    const Range panels = worker.share(triangle.supernodes[supernode].panels);
    for (Index row = panels.first * lanes; row < panels.last * lanes; ++row) {
      Vector sum = with_rows ? rows.gather(row, x) : Vector::zero();
      sum.add_product(triangle.diagonal.data(), row, Vector::load(x, row));
      rows.store(sum, y, row);
    }
  }
};

/// y += rows^T * x. An item is a task.
template <class Value, Index Block, Index Width>
struct AddRowsTranspose {
  TriangleRef<const Value> triangle;
  const double* x;
  double* y;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index task, Worker /*worker*/) const {
    const RowOperations<Pack, Value, Block, Width> rows(triangle);
    using Vector = typename decltype(rows)::Vector;
    for (Offset t = triangle.tasks.start[task]; t < triangle.tasks.start[task + 1]; ++t) {
      const Index row = triangle.tasks.item[t];
      rows.scatter(row, Vector::load(x, row), y);
    }
  }
};

/// y = (diagonal + rows + rows^T) * x, in one pass over the entries. Tasks run in the order of the
/// schedule, so a row sets its part of y before any later row adds to it.
template <class Value, Index Block, Index Width>
struct MultiplySymmetric {
  TriangleRef<const Value> triangle;
  const double* x;
  double* y;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index task, Worker /*worker*/) const {
    const RowOperations<Pack, Value, Block, Width> rows(triangle);
    using Vector = typename decltype(rows)::Vector;
    for (Offset t = triangle.tasks.start[task]; t < triangle.tasks.start[task + 1]; ++t) {
      const Index row = triangle.tasks.item[t];
      const Vector own = Vector::load(x, row);
      Vector sum = rows.gather_and_scatter(row, own, x, y);
      sum.add_product(triangle.diagonal.data(), row, own);
      rows.store(sum, y, row);
    }
  }
};

/// Forward substitution through one task.
template <class Value, Index Block, Index Width>
struct SolveRows {
  TriangleRef<const Value> triangle;
  double* x;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index task, Worker /*worker*/) const {
    const RowOperations<Pack, Value, Block, Width> rows(triangle);
    using Vector = typename decltype(rows)::Vector;
    for (Offset t = triangle.tasks.start[task]; t < triangle.tasks.start[task + 1]; ++t) {
      const Index row = triangle.tasks.item[t];
      Vector rest = Vector::load(x, row);
      rest.add(-1.0, rows.gather(row, x));
      Vector solved = Vector::zero();
      solved.add_product(triangle.inverse_diagonal.data(), row, rest);
      rows.store(solved, x, row);
    }
  }
};

/// Back substitution with the transpose, through one task.
template <class Value, Index Block, Index Width>
struct SolveRowsTranspose {
  TriangleRef<const Value> triangle;
  double* x;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index task, Worker /*worker*/) const {
    const RowOperations<Pack, Value, Block, Width> rows(triangle);
    using Vector = typename decltype(rows)::Vector;
    for (Offset t = triangle.tasks.start[task + 1] - 1; t >= triangle.tasks.start[task]; --t) {
      const Index row = triangle.tasks.item[t];
      Vector solved = Vector::zero();
      solved.template add_product<true>(triangle.inverse_diagonal.data(), row,
                                        Vector::load(x, row));
      rows.store(solved, x, row);
      Vector negated = Vector::zero();
      negated.add(-1.0, solved);
      rows.scatter(row, negated, x);
    }
  }
};

}  // namespace fadeout::detail
