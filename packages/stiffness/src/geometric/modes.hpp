#pragma once

#include <fadeout/stiffness/detail/geometric/ichol.hpp>

#include "small_matrix.hpp"

namespace fadeout::detail {

/// The rows of R at a node: the constants, and then the rotation in each plane of two axes.
template <Index Block>
struct Modes {
  using Rows = Small<Block, mode_count(Block)>;
  using Gram = Small<mode_count(Block), mode_count(Block)>;

  /// Null if the rotations are no modes; their columns are then zero.
  const double* coordinates;
  const std::uint8_t* free;

  /// With the rotations about `origin`, or about the origin of the coordinates if that is negative.
  KOKKOS_FORCEINLINE_FUNCTION Rows of(Offset slot, Offset origin = -1) const {
    Rows rows;
    const auto moves = [&](Index a) { return is_free(slot, a) ? 1.0 : 0.0; };
    for (Index a = 0; a < Block; ++a) rows.at[a][a] = moves(a);
    if (Block == 1 || coordinates == nullptr) return rows;
    for_each_plane([&](Index mode, Index a, Index b) {
      rows.at[a][mode] = -moves(a) * (x(slot, b) - (origin < 0 ? 0.0 : x(origin, b)));
      rows.at[b][mode] = moves(b) * (x(slot, a) - (origin < 0 ? 0.0 : x(origin, a)));
    });
    return rows;
  }

  /// Turns a product with R into the product with the modes whose rotations are about `slot`.
  KOKKOS_FORCEINLINE_FUNCTION Rows about(Offset slot, Rows product) const {
    for_each_plane([&](Index mode, Index a, Index b) {
      for (Index row = 0; row < Block; ++row) {
        product.at[row][mode] += product.at[row][a] * x(slot, b) - product.at[row][b] * x(slot, a);
      }
    });
    return product;
  }

  /// block * rows. This and the next two skip the entries of R that are always zero.
  KOKKOS_FORCEINLINE_FUNCTION static Rows product(const Small<Block, Block>& block,
                                                  const Rows& rows) {
    Rows result;
    for_each_entry([&](Index b, Index mode) {
      for (Index a = 0; a < Block; ++a) result.at[a][mode] += block.at[a][b] * rows.at[b][mode];
    });
    return result;
  }

  /// left * rows^T.
  KOKKOS_FORCEINLINE_FUNCTION static Small<Block, Block> transposed_product(const Rows& left,
                                                                            const Rows& rows) {
    Small<Block, Block> result;
    for_each_entry([&](Index b, Index mode) {
      for (Index a = 0; a < Block; ++a) result.at[a][b] += left.at[a][mode] * rows.at[b][mode];
    });
    return result;
  }

  /// Adds weight * rows^T * rows to the lower triangle of `gram`.
  KOKKOS_FORCEINLINE_FUNCTION static void add_gram(double weight, const Rows& rows, Gram& gram) {
    for_each_entry([&](Index a, Index mode) {
      const double scaled = weight * rows.at[a][mode];
      for_each_entry([&](Index b, Index other) {
        if (b == a && other <= mode) gram.at[mode][other] += scaled * rows.at[a][other];
      });
    });
  }

  KOKKOS_FORCEINLINE_FUNCTION bool is_free(Offset slot, Index a) const {
    return free == nullptr || (free[slot] & lane_bit(a)) != 0;
  }

 private:
  KOKKOS_FORCEINLINE_FUNCTION double x(Offset slot, Index axis) const {
    return coordinates[slot * Block + axis];
  }

  template <class Visit>
  KOKKOS_FORCEINLINE_FUNCTION static void for_each_plane(const Visit& visit) {
    for (Index b = 1; b < Block; ++b) {
      for (Index a = 0; a < b; ++a) visit(Block + a + b - 1, a, b);
    }
  }

  /// Visits the row and the mode of each entry of R that can be nonzero.
  template <class Visit>
  KOKKOS_FORCEINLINE_FUNCTION static void for_each_entry(const Visit& visit) {
    for (Index a = 0; a < Block; ++a) visit(a, a);
    for_each_plane([&](Index mode, Index a, Index b) {
      visit(a, mode);
      visit(b, mode);
    });
  }
};

}  // namespace fadeout::detail
