#pragma once

// The next level P^T S P, row by row. First each eliminated node k gets its row q(k) of S P. A node
// i that stays then gets
//
//   S(i, staying nodes) + sum over eliminated k of S(i, k) p(k) + p(k, i)^T q(k).
//
// Size alone cannot tell which entries may be lumped: the only link between two stiff pieces can be
// tiny beside both their pivots. So every old coupling lives on as a *lifeline*, between its two
// nodes or their heirs, and is never lumped. Any other entry has a stronger path of lifelines
// beside it. Lifelines are met first, so they lead a row.

#include "accumulator.hpp"
#include "interpolation.hpp"

namespace fadeout::detail::algebraic {

/// What one thread keeps from row to row.
template <Index Block>
struct GalerkinSpace {
  AccumulatorSpace<Block> sums;
  /// The places in a row of the entries whose nodes stay, and of the others.
  std::vector<Index> staying;
  std::vector<Index> leaving;
  std::vector<const Entry<Block>*> weights;
  Offset failed_pivots = 0;
  Offset entries = 0;
};

/// What a round knows once it has its rows p.
template <Index Block>
struct RoundRef {
  const Level<Block>& level;
  /// For each column its column on the next level, or the complement of its place among `sources`.
  const Index* fate;
  Source<Block>* sources;
  const float* next_root;
  Thresholds thresholds;
};

template <Index Block, class Pack>
class GalerkinRows {
 public:
  GalerkinRows(const RoundRef<Block>& round, GalerkinSpace<Block>& space, RowStore<Block>& store,
               int worker)
      : round_(round), space_(space), store_(store), worker_(worker), sum_(space.sums) {}

  /// Sets q and its sum.
  void eliminate(Index node) {
    const NodeState<Block>& state = round_.level.states[node];
    Source<Block>& source = round_.sources[~round_.fate[node]];
    const Row<Block> row = round_.level.rows[node];
    start(row, no_row);
    const Index lifelines = sum_.count();
    sum_.add_products(state.pivot, source.p);
    Square<Block> total = state.row_sum;
    total.add(-1.0, state.pivot * source.p_deficit);
    for (Index k = 0; k < leaving_; ++k)
      add_interpolated(row.first[space_.leaving[k]], no_row, total);
    source.q_sum = total;

    static const double qd = knob("QD", 0);
    Entry<Block>* const entries = store_.reserve(worker_, sum_.count());
    const Index size = take_row(0, lifelines, node, qd, entries);
    source.q = store_.commit(worker_, size, lifelines);
  }

  /// Writes the node's row and state on the next level.
  void carry_over(Index node, Level<Block>& next) {
    const Index self = round_.fate[node];
    const Row<Block> row = round_.level.rows[node];
    NodeState<Block> state = round_.level.states[node];
    start(row, self);
    for (Index k = 0; k < leaving_; ++k) {
      const Source<Block>& source = source_of(row.first[space_.leaving[k]]);
      if (source.p.size == 0 || source.p.first->column != self) continue;
      for (Index e = 0; e < source.q.lifelines; ++e) sum_.meet(source.q.first[e].column);
    }
    const Index lifelines = sum_.count();

    // The sources that interpolate from this node move to the front.
    Index children = 0;
    for (Index k = 0; k < leaving_; ++k) {
      const Index place = space_.leaving[k];
      const Entry<Block>* const weight = add_interpolated(row.first[place], self, state.row_sum);
      space_.weights[children] = weight;
      space_.leaving[children] = place;
      children += weight ? 1 : 0;
    }
    for (Index k = 0; k < children; ++k) {
      const Source<Block>& source = source_of(row.first[space_.leaving[k]]);
      const Square<Block> weight = space_.weights[k]->get().transposed();
      sum_.add_products(weight, source.q);
      state.row_sum.add(1.0, weight * source.q_sum);
      state.mass += source.mass * weight.norm() / std::sqrt(double{Block});
    }

    sum_.take(0);
    Entry<Block>* const entries = store_.reserve(worker_, sum_.count());
    next.rows[self] = store_.commit(worker_, take_row(1, lifelines, node, 1.0, entries));
    space_.entries += next.rows[self].size;
    set_pivot(state, next.rows[self]);
    next.states[self] = state;
    next.measures[self] = measure_of(stiffness_of(state.pivot), state.mass);
  }

 private:
  /// A pivot this small beside its mass is the rounding of the matrix: the node is the last of a
  /// floating piece.
  static constexpr double null_pivot_share = 1e-15;

  const Source<Block>& source_of(const Entry<Block>& entry) const {
    return round_.sources[~round_.fate[entry.column]];
  }

  /// Starts a sum with the entries that stay and the heirs of the others, after `self` if given.
  void start(const Row<Block>& row, Index self) {
    if (static_cast<Index>(space_.staying.size()) <= row.size) {
      space_.staying.resize(2 * Offset{row.size} + 1);
      space_.leaving.resize(space_.staying.size());
      space_.weights.resize(space_.staying.size());
    }
    Index* const staying = space_.staying.data();
    Index* const leaving = space_.leaving.data();
    const Index* const fate = round_.fate;
    Offset stay = 0;
    for (Offset k = 0; k < row.size; ++k) {
      staying[stay] = static_cast<Index>(k);
      leaving[k - stay] = static_cast<Index>(k);
      stay += fate[row.first[k].column] >= 0 ? 1 : 0;
    }
    leaving_ = row.size - static_cast<Index>(stay);
    Offset most = stay + 2;
    for (Index k = 0; Block > 1 && k < leaving_; ++k) {
      const Source<Block>& source = source_of(row.first[leaving[k]]);
      most += source.p.size + (self != no_row ? source.q.size : 0);
    }
    sum_.start(most + (Block > 1 && self == no_row ? row.size : 0));
    if (self != no_row) sum_.meet(self);
    for (Offset k = 0; k < stay; ++k)
      sum_.add(fate[row.first[staying[k]].column], row.first[staying[k]]);
    for (Index k = 0; k < leaving_; ++k) {
      const Row<Block>& p = source_of(row.first[leaving[k]]).p;
      if (p.size > 0) sum_.meet(p.first->column);
    }
  }

  /// Adds S(i, k) p(k), and returns p(k, self) if there is such an entry.
  const Entry<Block>* add_interpolated(const Entry<Block>& entry, Index self,
                                       Square<Block>& row_sum) {
    const Source<Block>& source = source_of(entry);
    const Square<Block> coupling = entry.get();
    row_sum.add(-1.0, coupling * source.p_deficit);
    return sum_.add_products(coupling, source.p, self);
  }

  /// Empties the sum from its entry `first` on, and returns how many it has kept.
  Index take_row(Index first, Index lifelines, Index node, double factor, Entry<Block>* entries) {
    const Index count = sum_.count();
    Offset size = 0;
    for (Index k = first; k < lifelines; ++k, ++size) {
      entries[size].column = sum_.column(k);
      entries[size].set(sum_.take(k));
    }
    const float root = round_.level.measures[node].root;
    const float* const next_root = round_.next_root;
    const auto share = static_cast<float>(factor * round_.thresholds.lumped);
    for (Index k = lifelines; k < count; ++k) {
      const Index column = sum_.column(k);
      const Square<Block> block = sum_.take(k);
      entries[size].column = column;
      entries[size].set(block);
      const float softer = std::min(root, next_root[column]);
      const float least = share * softer * softer;
      if constexpr (Block == 1) {
        size += std::fabs(entries[size].value[0]) > least ? 1 : 0;
      } else {
        size += squared_norm(block) > double{least} * least ? 1 : 0;
      }
    }
    return static_cast<Index>(size);
  }

  static Square<Block> sum_of(const Row<Block>& row) {
    // Two sums, so that an addition need not wait for the last.
    Square<Block> even;
    Square<Block> odd;
    for (Index k = 1; k < row.size; k += 2) {
      even.add(1.0, row.first[k - 1].get());
      odd.add(1.0, row.first[k].get());
    }
    if (row.size % 2 == 1) even.add(1.0, row.first[row.size - 1].get());
    even.add(1.0, odd);
    return even;
  }

  /// The state still has the last pivot, which stands in for one that is zero or has failed.
  void set_pivot(NodeState<Block>& state, const Row<Block>& row) {
    const Square<Block> beside = sum_of(row);
    Square<Block> pivot = state.row_sum;
    pivot.add(-1.0, beside);
    if constexpr (Block > 1) {
      const Square<Block> plain = pivot;
      pivot.each([&](Index a, Index b) {
        pivot.at[a][b] = state.is_free(a) && state.is_free(b)
                             ? 0.5 * (plain.at[a][b] + plain.at[b][a])
                             : state.pivot.at[a][b];
      });
    }
    const double floor = null_pivot_share * state.mass;
    Square<Block> root;
    if (Block == 1 ? pivot.at[0][0] > floor : find_inverse_root(pivot, floor, root)) {
      state.pivot = pivot;
      return;
    }
    double weight = 0.0;
    for (const Entry<Block>& entry : row) weight += size_of(entry);
    for (Index a = 0; a < Block; ++a) {
      pivot.at[a][a] += 2 * floor;
      state.pivot.at[a][a] += weight;
    }
    space_.failed_pivots += find_inverse_root(pivot, 0.0, root) ? 0 : 1;
    state.row_sum = state.pivot;
    state.row_sum.add(1.0, beside);
  }

  const RoundRef<Block> round_;
  GalerkinSpace<Block>& space_;
  RowStore<Block>& store_;
  int worker_;
  Accumulator<Block, Pack> sum_;
  Index leaving_ = 0;
};

}  // namespace fadeout::detail::algebraic
