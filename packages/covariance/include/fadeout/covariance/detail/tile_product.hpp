#pragma once

#include <fadeout/covariance/detail/entries.hpp>

namespace fadeout::detail {

/// Vectors one after another, each with a value for every site.
struct Vectors {
  const double* x;
  double* y;
  Index count;
  Offset sites;
};

/// Adds the product with a block of the matrix, and with its mirror image. Each entry is computed
/// once and serves both, and every vector.
struct TileProduct {
  /// A panel by this many columns stays in the first-level cache, beside its running sums.
  static constexpr Index strip_size = 128;

  Entries entries;
  /// 0, 1, 2 and so on.
  ConstSpan<Index> sites;
  Vectors vectors;

  /// The doubles of scratch memory that `add` needs.
  static constexpr Offset room(Index vector_count) {
    return Offset{strip_size} * lanes * (1 + vector_count);
  }

  /// Both runs are whole packs, and either the same or apart.
  template <class Pack>
  KOKKOS_INLINE_FUNCTION void add(Range rows, Range columns, double* scratch) const {
    for (Index first = columns.first; first < columns.last; first += strip_size) {
      const Index last = columns.last - first < strip_size ? columns.last : first + strip_size;
      multiply_strip<Pack>(rows, {first, last}, rows.first != columns.first, scratch);
    }
  }

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void multiply_strip(Range rows, Range columns, bool mirror,
                                             double* values) const {
    const Offset strip_values = Offset{columns.size()} * lanes;
    double* const sums = values + strip_values;
    for (Offset k = 0; k < vectors.count * strip_values; ++k) sums[k] = 0.0;
    for (Index row = rows.first; row < rows.last; row += lanes) {
      entries.panel<Pack>({&sites[row], &sites[columns.first], columns.size()}, values);
      for (Index v = 0; v < vectors.count; ++v) {
        const double* x = vectors.x + v * vectors.sites;
        double* y = vectors.y + v * vectors.sites + row;
        const Pack product = multiply_both_ways(values, columns.size(), x + columns.first,
                                                Pack::load(x + row), sums + v * strip_values);
        (Pack::load(y) + product).store(y);
      }
    }
    if (!mirror) return;
    for (Index v = 0; v < vectors.count; ++v) {
      double* y = vectors.y + v * vectors.sites + columns.first;
      for (Offset k = 0; k < columns.size(); ++k) {
        y[k] += Pack::load(sums + v * strip_values + k * lanes).sum();
      }
    }
  }

  /// Returns panel * x_columns, and adds the lanes of panel^T * x_rows to `sums`.
  template <class Pack>
  KOKKOS_FORCEINLINE_FUNCTION static Pack multiply_both_ways(const double* panel, Index count,
                                                             const double* x_columns,
                                                             const Pack& x_rows, double* sums) {
    Pack part[4] = {Pack(0.0), Pack(0.0), Pack(0.0), Pack(0.0)};
    for (Offset k = 0; k < count; k += 4) {
      for (Index u = 0; u < 4; ++u) {
        const Pack column = Pack::load(panel + (k + u) * lanes);
        part[u] = part[u].plus_product(column, Pack(x_columns[k + u]));
        double* sum = sums + (k + u) * lanes;
        Pack::load(sum).plus_product(column, x_rows).store(sum);
      }
    }
    return (part[0] + part[1]) + (part[2] + part[3]);
  }
};

}  // namespace fadeout::detail
