#pragma once

#include <fadeout/stiffness/detail/geometric/ichol.hpp>

#include "modes.hpp"

namespace fadeout::detail {

/// A row loses its compensation in this many steps of caution. From the second step on its
/// diagonal is raised too, at first by this share and then by four times as much each step.
inline constexpr int cautions_without_compensation = 3;
inline constexpr int first_boosted_caution = 2;
inline constexpr double first_boost = 1e-4;

/// A pivot fails below this share of its diagonal entry, where it is mostly rounding error.
inline constexpr double failed_pivot_share = 1e-13;
/// A compensated pivot must stand well clear of that. In an M-matrix it is also no smaller than any
/// entry beside it, so far below the largest of those the compensation is taken back.
inline constexpr double compensated_pivot_share = 1e-11;
inline constexpr double share_of_largest_entry = 0.25;

/// The diagonal takes up the rounding of a row only if that changes it by less than this share.
inline constexpr double most_absorbed_rounding = 1e-3;

/// What the last pass did with a row, and how the next must treat it.
struct RowState {
  /// Each step lowers the compensation and raises the diagonal.
  std::uint8_t caution = 0;
  bool due = true;
  /// The pivot stood only without compensation.
  bool retreated = false;
  /// One more than the unknown whose pivot failed, or zero.
  std::uint8_t failed = 0;
};

/// Turns a row of the Schur complement into a row of the factor. A Row offers get(column) and
/// put(column, block).
template <class Value, Index Block>
struct RowFinisher {
  using Square = Small<Block, Block>;
  using ModeRows = typename Modes<Block>::Rows;

  TriangleRef<Value> factor;
  TriangleRef<const double> matrix;
  Modes<Block> modes;
  double* factor_times_modes;
  RowState* states;
  double compensation;
  Index coarsest_slots;

  KOKKOS_FORCEINLINE_FUNCTION const Index* columns_of(Index row) const {
    return factor.row_columns.item.data() + factor.row_columns.start[row];
  }
  KOKKOS_FORCEINLINE_FUNCTION Index length_of(Index row) const {
    return static_cast<Index>(factor.row_columns.start[row + 1] - factor.row_columns.start[row]);
  }

  KOKKOS_FORCEINLINE_FUNCTION ModeRows times_modes(const Square& block, Index column) const {
    if (Block == 1) return block * modes.of(column);
    return Modes<Block>::product(block, modes.of(column));
  }

  /// Puts the matrix's own entries into a row that is zero.
  template <class Row>
  KOKKOS_FORCEINLINE_FUNCTION void start(Index row, const Row& w) const {
    for (Offset k = matrix.row_columns.start[row]; k < matrix.row_columns.start[row + 1]; ++k) {
      w.put(matrix.row_columns.item[k], Square::load(matrix.rows.data(), k));
    }
    w.put(row, Square::load(matrix.diagonal.data(), row));
  }

  /// `target` is what the row times R would be, had nothing been dropped.
  template <class Row>
  KOKKOS_INLINE_FUNCTION void finish(Index row, const ModeRows& target, const Row& w) const {
    write_row(row, choose_pivot(row, target, w), w);
  }

  /// Compensates the row if its pivot can bear it, and returns M(j, j).
  template <class Row>
  KOKKOS_INLINE_FUNCTION Square choose_pivot(Index row, ModeRows defect, const Row& w) const {
    RowState& state = states[row];
    const Square original = Square::load(matrix.diagonal.data(), row);
    Square plain = w.get(row);
    defect.add(-1.0, plain * modes.of(row));
    double largest = 0.0;
    for (Index p = 0; p < length_of(row); ++p) {
      const Square entry = w.get(columns_of(row)[p]);
      defect.add(-1.0, times_modes(entry, columns_of(row)[p]));
      if (Block == 1) largest = entry.norm() > largest ? entry.norm() : largest;
    }

    // The defect of the rotations is handed on from row to row, and the last few cannot bear it
    // all.
    const bool too_coarse = modes.coordinates != nullptr && row < coarsest_slots;
    const double weight =
        state.caution < cautions_without_compensation && !too_coarse
            ? compensation * (1.0 - state.caution / double{cautions_without_compensation})
            : 0.0;
    const double boost =
        state.caution < first_boosted_caution
            ? 0.0
            : first_boost * std::ldexp(1.0, 2 * (state.caution - first_boosted_caution));
    double floor[Block];
    double bearable[Block];
    for (Index a = 0; a < Block; ++a) {
      plain.at[a][a] += boost * original.at[a][a];
      floor[a] = failed_pivot_share * original.at[a][a];

      bearable[a] = compensated_pivot_share * original.at[a][a] + share_of_largest_entry * largest;
    }

    // The diagonal block can take only the symmetric part of the constants' defect. With rotations
    // it takes half, which measures more stable than all or none.
    const double share = modes.coordinates != nullptr ? 0.5 : 1.0;
    Square moved;
    moved.each([&](Index a, Index b) {
      const bool moves = modes.is_free(row, a) && modes.is_free(row, b);
      moved.at[a][b] = moves ? 0.5 * share * (defect.at[a][b] + defect.at[b][a]) : 0.0;
    });
    Square compensated = plain;
    compensated.add(weight, moved);
    Square root;
    state.failed = 0;
    state.retreated = weight > 0.0 && reverse_cholesky(compensated, bearable, root) >= 0;
    if (weight > 0.0 && !state.retreated) {
      if constexpr (Block > 1) {
        defect.add(-1.0, moved * modes.of(row));
        if (modes.coordinates != nullptr) spread(row, weight, modes.about(row, defect), w);
      }
      return root;
    }
    state.failed = static_cast<std::uint8_t>(1 + reverse_cholesky(plain, floor, root));
    return state.failed == 0 ? root : dominant_pivot(row, original, w);
  }

  /// Rotations cannot be preserved on the diagonal. Their defect goes to the row's other entries,
  /// as the least change in a norm that weighs each entry by its size, so it stays in stiff
  /// material.
  template <class Row>
  KOKKOS_INLINE_FUNCTION void spread(Index row, double weight, ModeRows defect,
                                     const Row& w) const {
    constexpr Index count = mode_count(Block);
    Small<count, count> gram;
    for (Index p = 0; p < length_of(row); ++p) {
      const ModeRows rows = modes.of(columns_of(row)[p], row);
      Modes<Block>::add_gram(w.get(columns_of(row)[p]).norm(), rows, gram);
    }
    // Damping keeps the change small where the columns are few, or lie along a line.
    constexpr double damping = 0.1;
    double trace[2] = {};
    for (Index m = 0; m < count; ++m) trace[m < Block ? 0 : 1] += gram.at[m][m];
    for (Index m = 0; m < count; ++m) {
      gram.at[m][m] += damping * (m < Block ? trace[0] / Block : trace[1] / (count - Block));
    }
    const double floor[count] = {};
    Small<count, count> root;
    if (reverse_cholesky(gram, floor, root) >= 0) return;
    for (Index a = 0; a < Block; ++a) {
      for (Index m = 0; m < count; ++m) defect.at[a][m] *= modes.is_free(row, a) ? weight : 0.0;
    }
    const Small<count, count> inverse = invert_lower(root);
    const ModeRows multipliers = defect * inverse * inverse.transposed();
    for (Index p = 0; p < length_of(row); ++p) {
      const Index column = columns_of(row)[p];
      Square entry = w.get(column);
      entry.add(entry.norm(), Modes<Block>::transposed_product(multipliers, modes.of(column, row)));
      w.put(column, entry);
    }
  }

  /// Stands in for a failed pivot, large enough that the rows after it do not fail on its account.
  template <class Row>
  KOKKOS_INLINE_FUNCTION Square dominant_pivot(Index row, const Square& original,
                                               const Row& w) const {
    double beside = 0.0;
    for (Index p = 0; p < length_of(row); ++p) beside += w.get(columns_of(row)[p]).norm();
    Square root;
    for (Index a = 0; a < Block; ++a) root.at[a][a] = std::sqrt(original.at[a][a] + beside);
    return root;
  }

  template <class Row>
  KOKKOS_INLINE_FUNCTION void write_row(Index row, Square root, const Row& w) const {
    const Square scale = invert_lower(root).transposed();
    const Offset first = factor.row_columns.start[row];
    ModeRows product;
    double rounding = 0.0;
    for (Index p = 0; p < length_of(row); ++p) {
      const Square entry = scale * w.get(columns_of(row)[p]);
      entry.store(factor.rows.data(), first + p);
      const Square stored = Square::load(factor.rows.data(), first + p);
      product.add(1.0, times_modes(stored, columns_of(row)[p]));
      rounding += entry.at[0][0] - stored.at[0][0];
    }
    // The diagonal takes up what single precision lost, so row sums hold at any contrast.
    if (Block == 1 && std::fabs(rounding) < most_absorbed_rounding * root.at[0][0])
      root.at[0][0] += rounding;
    product.add(1.0, root * modes.of(row));
    product.store(factor_times_modes, row);
    root.store(factor.diagonal.data(), row);
    invert_lower(root).store(factor.inverse_diagonal.data(), row);
  }
};

}  // namespace fadeout::detail
