#pragma once

// The row p that interpolates an eliminated node k from its strong neighbours.
//
// With R the smooth vectors, the weak entries leave the defect E = sum over weak j of w(j) R(j).
// The strong entries take it up by the least change, in a norm that weighs each by its size:
//
//   p(j) = -d^-1 (w(j) + |w(j)| E G^-1 R(j)^T),   G = sum over strong j of |w(j)| R(j)^T R(j).

#include "strength.hpp"

namespace fadeout::detail::algebraic {

template <Index Block>
class Interpolation {
 public:
  Interpolation(const Level<Block>& level, Index node)
      : level_(level), row_(level.rows[node]), state_(level.states[node]) {}

  /// Writes an entry for each of `strong`, with the column that it has on this level. Returns the
  /// deficit.
  Square<Block> write(Couplings<Block>& strong, Entry<Block>* p) const {
    Square<Block> deficit;
    for (Index a = 0; a < Block; ++a) deficit.at[a][a] = 1.0;
    if (strong.size() == 0) return deficit;

    const ModeRows multipliers = multipliers_for(strong);
    const Square<Block> inverse = minus_inverse();
    for (const Coupling coupling : strong) {
      const Entry<Block>& entry = row_.first[coupling.entry];
      Square<Block> corrected = entry.get();
      corrected.add(coupling.size, multipliers * modes_of(entry.column).transposed());
      const Square<Block> weight = inverse * corrected;
      deficit.add(-1.0, weight);
      p->column = entry.column;
      (p++)->set(weight);
    }
    // For one unknown a node the sum is known, and is better had without cancellation.
    if constexpr (Block == 1) deficit.at[0][0] = -inverse.at[0][0] * state_.row_sum.at[0][0];
    return deficit;
  }

 private:
  static constexpr Index turns = turn_count(Block);
  static constexpr Index modes = Block + turns;
  using ModeRows = Small<Block, modes>;

  /// Where the strong neighbours lie nearly on a line or in a plane, keeping the turns exactly
  /// would take large weights, which cost more energy than they save. This share of the whole row's
  /// spread damps them.
  static constexpr double turn_damping = 0.03;

  /// With turns that vanish at the node itself.
  ModeRows modes_of([[maybe_unused]] Index column) const {
    ModeRows rows;
    if constexpr (Block == 1) {
      rows.at[0][0] = 1.0;
    } else {
      const NodeState<Block>& other = level_.states[column];
      for (Index a = 0; a < Block; ++a) {
        if (!other.is_free(a)) continue;
        rows.at[a][a] = 1.0;
        for (Index t = 0; t < turns; ++t)
          rows.at[a][Block + t] = other.turns.at[a][t] - state_.turns.at[a][t];
      }
    }
    return rows;
  }

  Square<Block> minus_inverse() const {
    Square<Block> result;
    if constexpr (Block == 1) {
      result.at[0][0] = -1.0 / state_.pivot.at[0][0];
    } else {
      Square<Block> root;
      find_inverse_root(state_.pivot, 0.0, root);
      result.add(-1.0, root * root.transposed());
    }
    return result;
  }

  /// E G^-1.
  ModeRows multipliers_for(Couplings<Block>& strong) const {
    ModeRows defect;
    double spread = 0.0;
    if constexpr (Block > 1) {
      for (const Entry<Block>& entry : row_) {
        const ModeRows rows = modes_of(entry.column);
        Small<Block, turns> turned;
        turned.each([&](Index a, Index t) { turned.at[a][t] = rows.at[a][Block + t]; });
        const Square<Block> w = entry.get();
        const Small<Block, turns> product = w * turned;
        double squares = 0.0;
        turned.each([&](Index a, Index t) {
          defect.at[a][Block + t] += product.at[a][t];
          squares += turned.at[a][t] * turned.at[a][t];
        });
        spread += w.norm() * squares / turns;
      }
    }
    Square<Block>::each([&](Index a, Index b) {
      defect.at[a][b] = state_.row_sum.at[a][b] - state_.pivot.at[a][b];
    });
    Small<modes, modes> gram;
    for (const Coupling coupling : strong) {
      const Entry<Block>& entry = row_.first[coupling.entry];
      const ModeRows rows = modes_of(entry.column);
      defect.add(-1.0, entry.get() * rows);
      gram.add(coupling.size, rows.transposed() * rows);
    }
    if constexpr (Block == 1) {
      return {{{defect.at[0][0] / gram.at[0][0]}}};
    } else {
      for (Index m = 0; m < modes; ++m) {
        if (m >= Block) gram.at[m][m] += turn_damping * spread;
        // A vector that is zero on all strong neighbours gets no weight.
        if (gram.at[m][m] == 0.0) gram.at[m][m] = 1.0;
      }
      Small<modes, modes> root;
      if (!find_inverse_root(gram, 0.0, root)) return {};
      return defect * root * root.transposed();
    }
  }

  const Level<Block>& level_;
  Row<Block> row_;
  const NodeState<Block>& state_;
};

}  // namespace fadeout::detail::algebraic
