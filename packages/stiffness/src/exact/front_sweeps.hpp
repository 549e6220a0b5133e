#pragma once

// The triangular solves of the exact factor. With a front's pivots as block 1 and the rows below
// them as block 2, the forward sweep goes up the tree and the backward sweep down:
//
//   forward:   x1 = L11^-1 b1,  b2 = b2 - L21 x1,
//   backward:  x1 = L11^-T (b1 - L21^T x2).
//
// Going forward, a front leaves what it subtracts from later rows for its parent to add, so no two
// threads write one row, and every sum has one order. Going back, it writes only its own pivots.

#include <fadeout/stiffness/detail/exact/fronts.hpp>

#include "small_front.hpp"

namespace fadeout::detail {

/// Up to four columns of a front, each addressed by the front's rows.
template <Index Count>
struct ColumnGroup {
  const double* column[Count];
  Index first;
  Index height;

  KOKKOS_INLINE_FUNCTION ColumnGroup(const Front& front, const double* values, Index start)
      : first(start), height(front.height()) {
    FADEOUT_ASSERT(start >= 0 && start + Count <= front.pivots);
    for (Index c = 0; c < Count; ++c)
      column[c] = values + front.diagonal_at(start + c) - (start + c);
  }

  /// Lane is a Pack for a block of vectors, and SingleLane for one.
  template <class Pack, class Lane>
  KOKKOS_INLINE_FUNCTION void forward(double* w) const {
    constexpr Offset width = Lane::width;
    Lane x[Count];
    for (Index c = 0; c < Count; ++c) {
      x[c] = Lane::load(w + (first + c) * width);
      for (Index k = 0; k < c; ++k) x[c] = x[c].minus_product(x[k], Lane(column[k][first + c]));
      x[c] = x[c] * Lane(1.0 / column[c][first + c]);
    }
    store_pivots<Pack>(x, w);
    Index row = first + Count;
    if constexpr (width == 1) {
      Pack scale[Count];
      for (Index c = 0; c < Count; ++c) scale[c] = Pack(w[first + c]);
      for (; row + lanes <= height; row += lanes) {
        Pack sum = Pack::load(w + row);
        for (Index c = 0; c < Count; ++c)
          sum = sum.minus_product(scale[c], Pack::load(column[c] + row));
        sum.store(w + row);
      }
    }
    RowCrew<Pack, width>::spread(height - row, [&](Index k) {
      Lane sum = Lane::load(w + (row + k) * width);
      for (Index c = 0; c < Count; ++c) sum = sum.minus_product(x[c], Lane(column[c][row + k]));
      sum.store(w + (row + k) * width);
    });
  }

  template <class Pack, class Lane>
  KOKKOS_INLINE_FUNCTION void backward(double* w) const {
    constexpr Offset width = Lane::width;
    Lane x[Count];
    for (Index c = 0; c < Count; ++c) x[c] = Lane::load(w + (first + c) * width);
    Index row = height;
    if constexpr (width == 1) {
      Pack sums[Count];
      for (Pack& sum : sums) sum = Pack(0.0);
      for (; row - lanes >= first + Count; row -= lanes) {
        const Pack known = Pack::load(w + row - lanes);
        for (Index c = 0; c < Count; ++c)
          sums[c] = sums[c].minus_product(known, Pack::load(column[c] + row - lanes));
      }
      for (Index c = 0; c < Count; ++c) x[c] = x[c] + Lane(sums[c].sum());
    }
    for (--row; row >= first + Count; --row) {
      const Lane known = Lane::load(w + row * width);
      for (Index c = 0; c < Count; ++c) x[c] = x[c].minus_product(known, Lane(column[c][row]));
    }
    for (Index c = Count - 1; c >= 0; --c) {
      for (Index k = c + 1; k < Count; ++k)
        x[c] = x[c].minus_product(x[k], Lane(column[c][first + k]));
      x[c] = x[c] * Lane(1.0 / column[c][first + c]);
    }
    store_pivots<Pack>(x, w);
  }

  template <class Pack, class Lane>
  KOKKOS_FORCEINLINE_FUNCTION void store_pivots(const Lane* x, double* w) const {
    RowCrew<Pack, Lane::width>::once([&] {
      for (Index c = 0; c < Count; ++c) x[c].store(w + Offset{first + c} * Lane::width);
    });
  }
};

/// What a sweep does with one front, on a block of Width vectors. `w` has room for the front's
/// rows.
template <Index Width>
struct FrontSweep {
  /// As in the FrontTree and the ExactFactor.
  const Front* fronts;
  const Index* rows;
  const Index* places;
  const double* values;
  double* block;
  /// For each of `rows`, what its front leaves for its parent.
  double* passed;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void forward(Index number, double* w) const {
    using Crew = CrewOf<Pack>;
    using Row = BlockRow<Pack, Width>;
    const Front& front = fronts[number];
    double* const own = block + Offset{front.first} * Width;
    const Offset count = Offset{front.pivots} * Width;
    copy_values<Crew>(own, count, w);
    Crew::spread(Offset{front.below} * Width, [&](Offset k) { w[count + k] = 0.0; });
    for_each_child(fronts, number, [&](const Front& child, Index /*number*/) {
      RowCrew<Pack, Width>::spread(child.below, [&](Index k) {
        double* const to = w + Offset{places[child.rows + k]} * Width;
        (Row::load(to) + Row::load(passed + (child.rows + k) * Width)).store(to);
      });
    });
    Index j = 0;
    for (; j + tile_columns <= front.pivots; j += tile_columns)
      ColumnGroup<tile_columns>(front, values, j).forward<Pack, Row>(w);
    for (; j < front.pivots; ++j) ColumnGroup<1>(front, values, j).forward<Pack, Row>(w);
    copy_values<Crew>(w, count, own);
    copy_values<Crew>(w + count, Offset{front.below} * Width, passed + front.rows * Width);
  }

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void backward(Index number, double* w) const {
    using Row = BlockRow<Pack, Width>;
    const Front& front = fronts[number];
    double* const own = block + Offset{front.first} * Width;
    const Offset count = Offset{front.pivots} * Width;
    copy_values<CrewOf<Pack>>(own, count, w);
    RowCrew<Pack, Width>::spread(Offset{front.below}, [&](Offset k) {
      Row::load(block + Offset{rows[front.rows + k]} * Width).store(w + count + k * Width);
    });
    Index j = front.pivots;
    for (; j % tile_columns != 0; --j) ColumnGroup<1>(front, values, j - 1).backward<Pack, Row>(w);
    for (; j > 0; j -= tile_columns)
      ColumnGroup<tile_columns>(front, values, j - tile_columns).backward<Pack, Row>(w);
    copy_values<CrewOf<Pack>>(w, count, own);
  }

  template <class Crew>
  KOKKOS_FORCEINLINE_FUNCTION static void copy_values(const double* __restrict from, Offset count,
                                                      double* __restrict to) {
    Crew::spread(count, [=](Offset k) { to[k] = from[k]; });
  }
};

}  // namespace fadeout::detail
