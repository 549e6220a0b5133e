// Row j of the Schur complement is
//
//   W(j, k) = A(j, k) - sum over sources i of M(i, j)^T M(i, k)   for k in row j's pattern, and k =
//   j,
//
// and then M(j, j)^T M(j, j) = W(j, j) and M(j, k) = M(j, j)^-T W(j, k). What is dropped need not
// be tracked to be compensated. With S = M R, the row's defect is
//
//   (A R)(j) - sum over sources i of M(i, j)^T S(i) - sum over k of W(j, k) R(k),
//
// so each row only reads from others, and writes its own.

#include <fadeout/cholesky/detail/stiffness_ichol.hpp>
#include <fadeout/core/detail/parallel_simd.hpp>
#include <fadeout/core/detail/progress.hpp>

#include <algorithm>

#include "modes.hpp"

namespace fadeout::detail {
namespace {
double env(const char* n, double d) { return getenv(n) ? atof(getenv(n)) : d; }
const double DW = env("DW", 0.5), EPS = env("EPS", 0.03);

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

template <class Value, Index Block>
struct EliminateSupernodes {
  using Square = Small<Block, Block>;
  using ModeRows = typename Modes<Block>::Rows;
  /// A row of a block is padded to a vector of four in the work array.
  static constexpr Index stride = Block == 3 ? 4 : Block;

  TriangleRef<Value> factor;
  TriangleRef<const double> matrix;
  ListsRef<EntryPlace> sources;
  Modes<Block> modes;
  const double* matrix_times_modes;
  double* factor_times_modes;
  RowState* states;
  double compensation;
  /// For each slot a block of W. Columns outside the row in hand gather sums that are never read.
  WorkerSlices<double> work;
  WorkerSlices<Index> heads;
  WorkerSlices<SourceLists::Link> links;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index supernode, int worker) const {
    const Range panels = factor.supernodes[supernode].panels;
    SourceLists lists({panels.first * lanes, panels.last * lanes}, heads.of(worker),
                      links.of(worker));
    for (Offset k = sources.start[supernode]; k < sources.start[supernode + 1]; ++k) {
      lists.add_run(sources.item[k], columns_of(sources.item[k].row),
                    length_of(sources.item[k].row));
    }
    for (Index row = panels.last * lanes - 1; row >= panels.first * lanes; --row) {
      if (!states[row].due) {
        lists.for_each(row, [&](EntryPlace source) { states[row].due |= states[source.row].due; });
      }
      if (states[row].due) eliminate(row, lists, work.of(worker));
      lists.add_own(row, columns_of(row), length_of(row));
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION const Index* columns_of(Index row) const {
    return factor.row_columns.item.data() + factor.row_columns.start[row];
  }
  KOKKOS_FORCEINLINE_FUNCTION Index length_of(Index row) const {
    return static_cast<Index>(factor.row_columns.start[row + 1] - factor.row_columns.start[row]);
  }

  KOKKOS_FORCEINLINE_FUNCTION static Square get(const double* w, Offset slot) {
    Square block;
    block.each([&](Index a, Index b) { block.at[a][b] = w[(slot * Block + a) * stride + b]; });
    return block;
  }
  KOKKOS_FORCEINLINE_FUNCTION static void put(double* w, Offset slot, const Square& block) {
    block.each([&](Index a, Index b) { w[(slot * Block + a) * stride + b] = block.at[a][b]; });
  }

  KOKKOS_INLINE_FUNCTION void eliminate(Index row, const SourceLists& lists, double* w) const {
    for (Index p = 0; p < length_of(row); ++p) put(w, columns_of(row)[p], {});
    for (Offset k = matrix.row_columns.start[row]; k < matrix.row_columns.start[row + 1]; ++k) {
      put(w, matrix.row_columns.item[k], Square::load(matrix.rows.data(), k));
    }
    put(w, row, Square::load(matrix.diagonal.data(), row));

    ModeRows defect = ModeRows::load(matrix_times_modes, row);
    lists.for_each(row, [&](EntryPlace source) {
      const Value* entries =
          factor.rows.data() + factor.row_columns.start[source.row] * Block * Block;
      const Square scale = Square::load(entries, source.position).transposed();
      subtract_row(scale, columns_of(source.row), entries, source.position + 1, w);
      defect.add(-1.0, scale * ModeRows::load(factor_times_modes, source.row));
    });
    write_row(row, choose_pivot(row, defect, w), w);
  }

  /// The hot loop: W(j, k) -= scale * M(i, k).
  KOKKOS_FORCEINLINE_FUNCTION static void subtract_row(const Square& scale, const Index* columns,
                                                       const Value* entries, Index count,
                                                       double* w) {
    for (Offset p = 0; p < count; ++p) {
      double* const target = w + Offset{columns[p]} * Block * stride;
      const Value* const entry = entries + p * Block * Block;
      double source[Block][stride];
      for (Index b = 0; b < Block; ++b) {
        for (Index c = 0; c < stride; ++c)
          source[b][c] = c < Block || b + 1 < Block ? entry[b * Block + c] : 0;
      }
      for (Index a = 0; a < Block; ++a) {
        for (Index c = 0; c < stride; ++c) {
          double sum = target[a * stride + c];
          for (Index b = 0; b < Block; ++b) sum -= scale.at[a][b] * source[b][c];
          target[a * stride + c] = sum;
        }
      }
    }
  }

  /// Compensates the row if its pivot can bear it, and returns M(j, j).
  KOKKOS_INLINE_FUNCTION Square choose_pivot(Index row, ModeRows defect, double* w) const {
    RowState& state = states[row];
    const Square original = Square::load(matrix.diagonal.data(), row);
    Square plain = get(w, row);
    defect.add(-1.0, plain * modes.of(row));
    double largest = 0.0;
    for (Index p = 0; p < length_of(row); ++p) {
      const Square entry = get(w, columns_of(row)[p]);
      defect.add(-1.0, entry * modes.of(columns_of(row)[p]));
      if (Block == 1) largest = entry.norm() > largest ? entry.norm() : largest;
    }

    const double weight = state.caution < 3 ? compensation * (1.0 - state.caution / 3.0) : 0.0;
    const double boost = state.caution < 2 ? 0.0 : 1e-4 * std::ldexp(1.0, 2 * state.caution - 4);
    double floor[Block];
    double bearable[Block];
    for (Index a = 0; a < Block; ++a) {
      plain.at[a][a] += boost * original.at[a][a];
      floor[a] = 1e-13 * original.at[a][a];
      // In an M-matrix the compensated pivot is no smaller than any entry beside it.
      bearable[a] = 1e-11 * original.at[a][a] + 0.25 * largest;
    }

    // The diagonal block can take only the symmetric part of the constants' defect.
    const double share = modes.coordinates != nullptr ? DW : 1.0;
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
  KOKKOS_INLINE_FUNCTION void spread(Index row, double weight, ModeRows defect, double* w) const {
    constexpr Index count = mode_count(Block);
    Small<count, count> gram;
    for (Index p = 0; p < length_of(row); ++p) {
      const ModeRows rows = modes.of(columns_of(row)[p], row);
      gram.add(get(w, columns_of(row)[p]).norm(), rows.transposed() * rows);
    }
    // Damping keeps the change small where the columns are few, or lie along a line.
    double trace[2] = {};
    for (Index m = 0; m < count; ++m) trace[m < Block ? 0 : 1] += gram.at[m][m];
    for (Index m = 0; m < count; ++m) {
      gram.at[m][m] += EPS * (m < Block ? trace[0] / Block : trace[1] / (count - Block));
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
      Square entry = get(w, column);
      entry.add(entry.norm(), multipliers * modes.of(column, row).transposed());
      put(w, column, entry);
    }
  }

  /// Stands in for a failed pivot, large enough that the rows after it do not fail on its account.
  KOKKOS_INLINE_FUNCTION Square dominant_pivot(Index row, const Square& original,
                                               const double* w) const {
    double beside = 0.0;
    for (Index p = 0; p < length_of(row); ++p) beside += get(w, columns_of(row)[p]).norm();
    Square root;
    for (Index a = 0; a < Block; ++a) root.at[a][a] = std::sqrt(original.at[a][a] + beside);
    return root;
  }

  KOKKOS_INLINE_FUNCTION void write_row(Index row, Square root, const double* w) const {
    const Square scale = invert_lower(root).transposed();
    const Offset first = factor.row_columns.start[row];
    ModeRows product;
    double rounding = 0.0;
    for (Index p = 0; p < length_of(row); ++p) {
      const Square entry = scale * get(w, columns_of(row)[p]);
      entry.store(factor.rows.data(), first + p);
      const Square stored = Square::load(factor.rows.data(), first + p);
      product.add(1.0, stored * modes.of(columns_of(row)[p]));
      rounding += entry.at[0][0] - stored.at[0][0];
    }
    // The diagonal takes up what single precision lost, so row sums hold at any contrast.
    if (Block == 1 && std::fabs(rounding) < 1e-3 * root.at[0][0]) root.at[0][0] += rounding;
    product.add(1.0, root * modes.of(row));
    product.store(factor_times_modes, row);
    root.store(factor.diagonal.data(), row);
    invert_lower(root).store(factor.inverse_diagonal.data(), row);
  }
};

/// Makes due, with more caution, each failed row and its sources. A failed row without columns
/// affects no other, so its stand-in pivot may stay. Returns whether any row is due.
bool raise_caution(const Lists<Index>& rows, const HostArray<RowState>& states) {
  const auto start = to_host(rows.start);
  const auto column = to_host(rows.item);
  const auto needs_mending = [&](Offset row) {
    return states[row].failed != 0 && start[row] < start[row + 1];
  };
  bool any = false;
  for (Offset row = 0; row < length(states) && !any; ++row) any = needs_mending(row);
  if (!any) return false;
  parallel_for_each(
      HostExecutionSpace{}, "fadeout::raise_caution", length(states), [&](Offset row) {
        states[row].due =
            needs_mending(row) ||
            std::any_of(column.data() + start[row], column.data() + start[row + 1], needs_mending);
        if (states[row].due) ++states[row].caution;
      });
  return true;
}

template <class Value, Index Block>
class Factorization {
 public:
  Factorization(const ExecutionSpace& space, const StiffnessStructure& structure,
                const AssembledMatrix& matrix)
      : space_(space),
        structure_(structure),
        matrix_(matrix),
        slots_(structure.factor->layout->slot_count()),
        work_(space, "Schur row", slots_ * Block * Kernel::stride),
        heads_(space, "source heads", longest_row(structure.factor->schedule.tasks.start)),
        links_(space, "source links", structure.most_sources),
        factor_times_modes_(allocate<double>("mode products", length(matrix.mode_products))) {}

  /// Factors the rows that are due, and those that depend on them.
  void run(const BasicTriangle<Value>& factor, double compensation,
           const HostArray<RowState>& states) const {
    const Array<RowState> device_states = to_device(states);
    const Kernel kernel{factor,
                        matrix_.lower,
                        structure_.sources,
                        {length(matrix_.coordinates) > 0 ? matrix_.coordinates.data() : nullptr,
                         matrix_.free.data()},
                        matrix_.mode_products.data(),
                        factor_times_modes_.data(),
                        device_states.data(),
                        compensation,
                        work_.slices(),
                        heads_.slices(),
                        links_.slices()};
    const auto& levels = structure_.factor->schedule.colours;
    for (auto colours = levels.rbegin(); colours != levels.rend(); ++colours) {
      report_progress("factor", static_cast<double>(colours - levels.rbegin()) /
                                    static_cast<double>(levels.size()));
      for (auto colour = colours->rbegin(); colour != colours->rend(); ++colour) {
        parallel_for_simd(space_, {"fadeout::stiffness_ichol", colour->tasks}, kernel);
      }
    }
    if (!kernels_run_on_host) Kokkos::deep_copy(states, device_states);
  }

 private:
  using Kernel = EliminateSupernodes<Value, Block>;

  const ExecutionSpace& space_;
  const StiffnessStructure& structure_;
  const AssembledMatrix& matrix_;
  Offset slots_;
  Scratch<double> work_;
  Scratch<Index> heads_;
  Scratch<SourceLists::Link> links_;
  Array<double> factor_times_modes_;
};

}  // namespace

template <class Value>
StiffnessTriangle<Value> stiffness_ichol(
    const ExecutionSpace& space, const StiffnessStructure& structure, const AssembledMatrix& matrix,
    double compensation,
    const std::function<void(const BasicTriangle<Value>&, const std::vector<Index>&)>& inspect) {
  // By then the diagonal has grown by more than itself. Stand-in pivots that remain are sound too.
  constexpr int most_repeats = 9;
  const Index slots = structure.factor->layout->slot_count();
  StiffnessTriangle<Value> result{allocate_triangle<Value>(space, structure.factor)};
  const auto states = filled(HostExecutionSpace{}, "row states", slots, RowState{});
  std::vector<bool> mended(slots, false);
  with_block_size(structure.factor->block, [&](auto block) {
    const Factorization<Value, block()> factorization(space, structure, matrix);
    for (;; ++result.repeats) {
      factorization.run(result.triangle, compensation, states);
      std::vector<Index> failures;
      for (Index slot = slots - 1; slot >= 0; --slot) {
        if (states[slot].failed != 0) failures.push_back(slot * block() + states[slot].failed - 1);
        if (states[slot].failed != 0 || states[slot].retreated) mended[slot] = true;
      }
      if (result.repeats == 0 && !failures.empty()) inspect(result.triangle, failures);
      if (result.repeats == most_repeats || !raise_caution(structure.factor->pattern.rows, states))
        return;
    }
  });
  result.mended = static_cast<Index>(std::count(mended.begin(), mended.end(), true));
  return result;
}

template StiffnessTriangle<float> stiffness_ichol(
    const ExecutionSpace&, const StiffnessStructure&, const AssembledMatrix&, double,
    const std::function<void(const BasicTriangle<float>&, const std::vector<Index>&)>&);
template StiffnessTriangle<double> stiffness_ichol(
    const ExecutionSpace&, const StiffnessStructure&, const AssembledMatrix&, double,
    const std::function<void(const BasicTriangle<double>&, const std::vector<Index>&)>&);

}  // namespace fadeout::detail
