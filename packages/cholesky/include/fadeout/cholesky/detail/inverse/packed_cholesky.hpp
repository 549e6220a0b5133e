#pragma once

#include <fadeout/core/detail/simd/crew.hpp>
#include <fadeout/covariance/detail/entries.hpp>

#include <cmath>

namespace fadeout::detail {

/// The dense Cholesky factor L of a small part of a kernel matrix, in a worker's scratch memory.
/// Block row b holds rows 8b to 8b + 7, as one pack for each column up to the diagonal block's
/// last.
template <class Pack>
class PackedCholesky {
 public:
  /// A pivot below this share of its diagonal entry is rounding error.
  static constexpr double least_pivot = 0x1p-47;

  /// The doubles that a matrix of `size` rows takes, with its inverse pivots.
  KOKKOS_INLINE_FUNCTION static constexpr Offset room(Offset size) {
    return start_of(size / lanes) + size;
  }

  /// `size` is a multiple of eight.
  KOKKOS_INLINE_FUNCTION PackedCholesky(double* memory, Index size)
      : values_(memory), inverse_(memory + start_of(size / lanes)), blocks_(size / lanes) {
    FADEOUT_ASSERT(size % lanes == 0);
  }

  KOKKOS_FORCEINLINE_FUNCTION double* block_row(Index b) const { return values_ + start_of(b); }

  /// The first row whose pivot failed, or the number of rows. Its column of L is zero.
  KOKKOS_INLINE_FUNCTION Index first_failure() const {
    for (Index k = 0; k < blocks_ * lanes; k += lanes) {
      const LaneMask failed = Pack::load(inverse_ + k).at_most(Pack(0.0));
      if (failed != 0) return k + lowest_lane(failed);
    }
    return blocks_ * lanes;
  }

  /// Factors the matrix among `sites`. Those from `first_padding` on are rows of the identity, and
  /// may stand only at the end.
  KOKKOS_INLINE_FUNCTION void factorize(const Entries& entries, const Index* sites,
                                        const double* diagonal, Index first_padding) const {
    for (Index b = 0; b < blocks_; ++b) {
      const Index* rows = sites + b * lanes;
      double* const row = block_row(b);
      entries.panel<Pack>({rows, sites, (b + 1) * lanes}, row);
      if (rows[lanes - 1] >= first_padding) {
        const LaneMask real = lane_bit(first_padding - rows[0]) - 1;
        for (Offset k = 0; k < (b + 1) * lanes; ++k)
          Pack::load(row + k * lanes).keep(real).store(row + k * lanes);
      }
      CrewOf<Pack>::spread(lanes,
                           [&](Index r) { row[(b * lanes + r) * lanes + r] = diagonal[rows[r]]; });
      factor_block_row(b);
    }
  }

  /// Factors a block row that holds the matrix, once those before it are done.
  KOKKOS_INLINE_FUNCTION void factor_block_row(Index b) const {
    double floor[lanes];
    for (Index r = 0; r < lanes; ++r)
      floor[r] = least_pivot * std::fabs(block_row(b)[(b * lanes + r) * lanes + r]);
    solve_rows(block_row(b), b);
    factor_corner(b, floor);
  }

  /// Replaces X, eight rows as a pack for each column, with X L^-T on the first `blocks` blocks.
  KOKKOS_INLINE_FUNCTION void solve_rows(double* x, Index blocks) const {
    for (Index b = 0; b < blocks; ++b) {
      Pack sums[lanes];
      subtract_known(x, b, sums);
      const double* corner = block_row(b) + b * lanes * lanes;
      for (Index j = 0; j < lanes; ++j) {
        sums[j] = sums[j] * Pack(inverse_[b * lanes + j]);
        sums[j].store(x + (b * lanes + j) * lanes);
        for (Index i = j + 1; i < lanes; ++i)
          sums[i] = sums[i].minus_product(sums[j], Pack(corner[j * lanes + i]));
      }
    }
  }

  /// Replaces X with X L^-1.
  KOKKOS_INLINE_FUNCTION void solve_rows_transpose(double* x) const {
    for (Index b = blocks_ - 1; b >= 0; --b) {
      Pack sums[lanes];
      for (Index j = 0; j < lanes; ++j) sums[j] = Pack::load(x + (b * lanes + j) * lanes);
      for (Index first = 0; first < lanes; first += at_once) {
        for (Index later = blocks_ - 1; later > b; --later) {
          const double* block = block_row(later) + b * lanes * lanes;
          for (Index i = 0; i < lanes; ++i) {
            const Pack known = Pack::load(x + (later * lanes + i) * lanes);
            for (Index j = first; j < first + at_once; ++j)
              sums[j] = sums[j].minus_product(known, Pack(block[j * lanes + i]));
          }
        }
      }
      const double* corner = block_row(b) + b * lanes * lanes;
      for (Index i = lanes - 1; i >= 0; --i) {
        sums[i] = sums[i] * Pack(inverse_[b * lanes + i]);
        sums[i].store(x + (b * lanes + i) * lanes);
        for (Index j = 0; j < i; ++j)
          sums[j] = sums[j].minus_product(sums[i], Pack(corner[j * lanes + i]));
      }
    }
  }

  /// The last eight rows of L^-1.
  KOKKOS_INLINE_FUNCTION void last_rows_of_inverse(double* x) const {
    const Index first = (blocks_ - 1) * lanes;
    for (Offset k = 0; k < first; ++k) Pack(0.0).store(x + k * lanes);
    for (Index r = 0; r < lanes; ++r) Pack(1.0).keep(lane_bit(r)).store(x + (first + r) * lanes);
    solve_rows_transpose(x);
  }

 private:
  /// How many running sums fit in the registers.
  static constexpr Index at_once = Pack::interleave >= 4 ? lanes : lanes / 2;

  KOKKOS_FORCEINLINE_FUNCTION static constexpr Offset start_of(Offset block) {
    return block * (block + 1) / 2 * lanes * lanes;
  }

  /// The hot loop: block b of X, less the columns of X before it times those of block row b.
  KOKKOS_FORCEINLINE_FUNCTION void subtract_known(const double* x, Index b, Pack* sums) const {
    const double* source = block_row(b);
    for (Index j = 0; j < lanes; ++j) sums[j] = Pack::load(x + (b * lanes + j) * lanes);
    for (Index first = 0; first < lanes; first += at_once) {
      for (Offset k = 0; k < b * lanes; ++k) {
        const Pack known = Pack::load(x + k * lanes);
        for (Index j = first; j < first + at_once; ++j)
          sums[j] = sums[j].minus_product(known, Pack(source[k * lanes + j]));
      }
    }
  }

  KOKKOS_INLINE_FUNCTION void factor_corner(Index b, const double* floor) const {
    Pack sums[lanes];
    subtract_known(block_row(b), b, sums);
    double* const corner = block_row(b) + b * lanes * lanes;
    // Columns are scaled apart from the updates, which then wait for a division but for no root.
    double reciprocal[lanes];
    for (Index j = 0; j < lanes; ++j) {
      sums[j].store(corner + j * lanes);
      const double pivot = corner[j * lanes + j];
      reciprocal[j] = pivot > floor[j] ? 1.0 / pivot : 0.0;
      const Pack column = sums[j] * Pack(reciprocal[j]);
      for (Index i = j + 1; i < lanes; ++i)
        sums[i] = sums[i].minus_product(column, Pack(corner[j * lanes + i]));
    }
    for (Index j = 0; j < lanes; ++j) {
      inverse_[b * lanes + j] = std::sqrt(reciprocal[j]);
      (sums[j] * Pack(inverse_[b * lanes + j])).keep(~(lane_bit(j) - 1)).store(corner + j * lanes);
    }
  }

  double* values_;
  double* inverse_;
  Index blocks_;
};

}  // namespace fadeout::detail
