#pragma once

// Cholesky of a panel that fits the cache. A panel is column-major. At least `lanes` rows and
// `tile_columns` columns of finite padding follow its own, so that no loop needs a remainder.

#include <fadeout/core/detail/assertions.hpp>
#include <fadeout/core/detail/simd/parallel_simd.hpp>

#include <cmath>

namespace fadeout::detail {

/// The columns that a loop holds in registers at once. More would reuse each load more often, until
/// the registers run out.
inline constexpr Index tile_columns = 4;

/// Below this share of the matrix's diagonal entry a pivot holds no correct digit.
inline constexpr double least_pivot = 1e-15;

inline Index padded(Index rows) { return groups_of(lanes, rows) * lanes; }

struct Panel {
  double* values;
  Index rows;
  Index columns;

  Offset stride() const { return padded(rows) + lanes; }
  Offset size() const { return stride() * (columns + tile_columns); }
  double* at(Index row, Index column) const { return values + column * stride() + row; }
};

/// sums[c] -= the products of rows `row` onwards with row `column` + c, over the first `depth`
/// columns.
template <class Pack>
[[gnu::always_inline]] inline void subtract_products(const Panel& panel, Index row, Index column,
                                                     Index depth, Pack* sums) {
  const Offset stride = panel.stride();
  const double* values = panel.values;
  for (Index k = 0; k < depth; ++k, values += stride) {
    const Pack left = Pack::load(values + row);
    for (Index c = 0; c < tile_columns; ++c)
      sums[c] = sums[c].minus_product(left, Pack(values[column + c]));
  }
}

/// Factors the panel's columns in place. `pivots` has the matrix's diagonal entries. It gets each
/// pivot's share of that entry, as it was before any replacement.
template <class Pack>
void factor_panel(const Panel& panel, double* pivots) {
  static_assert(tile_columns <= lanes, "the corner of a tile must lie in one pack");
  FADEOUT_ASSERT(panel.columns <= panel.rows);
  for (Index first = 0; first < panel.columns; first += tile_columns) {
    const Index count = std::min(tile_columns, panel.columns - first);
    double corner[tile_columns][lanes];
    double inverse[tile_columns] = {};
    for (Index row = first; row < panel.rows; row += lanes) {
      Pack sums[tile_columns];
      for (Index c = 0; c < tile_columns; ++c) sums[c] = Pack::load(panel.at(row, first + c));
      subtract_products(panel, row, first, first, sums);
      for (Index c = 0; c < tile_columns && c < count; ++c) {
        for (Index k = 0; k < c; ++k) sums[c] = sums[c].minus_product(sums[k], Pack(corner[k][c]));
        if (row == first) {
          sums[c].store(corner[c]);
          const double entry = pivots[first + c];
          const double pivot = corner[c][c] > least_pivot * entry ? corner[c][c] : entry;
          pivots[first + c] = corner[c][c] / entry;
          corner[c][c] = pivot;
          inverse[c] = 1.0 / std::sqrt(pivot);
          sums[c] = Pack::load(corner[c]).keep(all_lanes + 1 - lane_bit(c));
        }
        sums[c] = sums[c] * Pack(inverse[c]);
        sums[c].store(panel.at(row, first + c));
        if (row == first) sums[c].store(corner[c]);
      }
    }
  }
}

/// The lower triangle of minus the product of the rows below the pivots with their transpose. The
/// update has padded(rows below) rows, and room for whole tiles of columns.
template <class Pack>
void panel_update(const Panel& panel, double* update) {
  const Index below = panel.rows - panel.columns;
  const Offset stride = padded(below);
  for (Index column = 0; column < below; column += tile_columns) {
    for (Index row = column / lanes * lanes; row < below; row += lanes) {
      Pack sums[tile_columns];
      for (Pack& sum : sums) sum = Pack(0.0);
      subtract_products(panel, panel.columns + row, panel.columns + column, panel.columns, sums);
      for (Index c = 0; c < tile_columns; ++c) sums[c].store(update + (column + c) * stride + row);
    }
  }
}

}  // namespace fadeout::detail
