#pragma once

// The next level as P^T S P, row by row. First each eliminated node k gets its row q(k) of S P. A
// node i that stays then gets
//
//   S(i, staying nodes) + sum over eliminated k of S(i, k) p(k) + p(k, i)^T q(k).
//
// That is no less than the exact Schur complement, so it is positive definite. The lifelines of an
// eliminated node go to its *heir*, the node with the largest weight in p.

#include "interpolation.hpp"
#include "row_maker.hpp"

#include <optional>

namespace fadeout::detail::algebraic {

/// Columns are the next level's.
template <Index Block>
struct GalerkinSource {
  Row<Block> p;
  Row<Block> q;
  /// What a ghost is told beside the rows.
  struct Facts {
    /// What the row sums of p lack of one, and the sums of q.
    Square<Block> deficit;
    Square<Block> q_sum;
    double mass;
  } facts;

  /// Writes p, with the columns of this level. Returns the pivot, or nothing if it has failed.
  std::optional<Square<Block>> interpolate(const Level<Block>& level, Index node,
                                           Couplings<Block>& strong, Entry<Block>* entries) {
    facts.deficit = Interpolation<Block>(level, node).write(strong, entries);
    facts.mass = level.states[node].mass;
    return level.states[node].pivot;
  }

  /// Nothing is derived from p.
  void prepare() const {}
};

template <Index Block, class Pack>
class GalerkinRows : RowMaker<Block, GalerkinSource<Block>, Pack> {
  using Source = GalerkinSource<Block>;
  using Maker = RowMaker<Block, Source, Pack>;
  using Maker::round;
  using Maker::space;
  using Maker::sums;

 public:
  using Maker::Maker;

  /// Sets q and its sum.
  void eliminate(Index node) {
    const NodeState<Block>& state = round.level.states[node];
    Source& source = round.sources[~round.fate[node]];
    const Row<Block> row = round.level.rows[node];
    start(row, no_row);
    const Index lifelines = sums.count();
    sums.add_products(state.pivot, source.p);
    Square<Block> total = state.row_sum;
    total.add(-1.0, state.pivot * source.facts.deficit);
    for (Index k = 0; k < leaving_; ++k)
      add_interpolated(row.first[space.leaving[k]], no_row, total);
    source.facts.q_sum = total;

    source.q = this->take_row(0, lifelines, node, round.lumped_share);
  }

  /// Writes the node's row and state on the next level.
  void carry_over(Index node, Level<Block>& next) {
    const Index self = round.fate[node];
    const Row<Block> row = round.level.rows[node];
    NodeState<Block> state = round.level.states[node];
    start(row, self);
    for (Index k = 0; k < leaving_; ++k) {
      const Source& source = source_of(row.first[space.leaving[k]]);
      if (source.p.size == 0 || source.p.first->column != self) continue;
      for (Index e = 0; e < source.q.lifelines; ++e) sums.meet(source.q.first[e].column);
    }
    const Index lifelines = sums.count();

    // The sources that interpolate from this node move to the front.
    Index children = 0;
    for (Index k = 0; k < leaving_; ++k) {
      const Index place = space.leaving[k];
      const Entry<Block>* const weight = add_interpolated(row.first[place], self, state.row_sum);
      space.weights[children] = weight;
      space.leaving[children] = place;
      children += weight ? 1 : 0;
    }
    for (Index k = 0; k < children; ++k) {
      const Source& source = source_of(row.first[space.leaving[k]]);
      const Square<Block> weight = space.weights[k]->get().transposed();
      sums.add_products(weight, source.q);
      state.row_sum.add(1.0, weight * source.facts.q_sum);
      state.mass += source.facts.mass * weight.norm() / std::sqrt(double{Block});
    }

    this->finish(node, lifelines, state, next);
  }

 private:
  const Source& source_of(const Entry<Block>& entry) const {
    return round.sources[~round.fate[entry.column]];
  }

  /// Starts a sum with the entries that stay and the heirs of the others, after `self` if given.
  void start(const Row<Block>& row, Index self) {
    space.fit_row(row.size);
    Index* const staying = space.staying.data();
    Index* const leaving = space.leaving.data();
    const Index* const fate = round.fate;
    Offset stay = 0;
    for (Offset k = 0; k < row.size; ++k) {
      staying[stay] = static_cast<Index>(k);
      leaving[k - stay] = static_cast<Index>(k);
      stay += fate[row.first[k].column] >= 0 ? 1 : 0;
    }
    leaving_ = row.size - static_cast<Index>(stay);
    Offset most = stay + 2;
    for (Index k = 0; Block > 1 && k < leaving_; ++k) {
      const Source& source = source_of(row.first[leaving[k]]);
      most += source.p.size + (self != no_row ? source.q.size : 0);
    }
    sums.start(most + (Block > 1 && self == no_row ? row.size : 0));
    if (self != no_row) sums.meet(self);
    for (Offset k = 0; k < stay; ++k)
      sums.add(fate[row.first[staying[k]].column], row.first[staying[k]]);
    for (Index k = 0; k < leaving_; ++k) {
      const Row<Block>& p = source_of(row.first[leaving[k]]).p;
      if (p.size > 0) sums.meet(p.first->column);
    }
  }

  /// Adds S(i, k) p(k), and returns p(k, self) if there is such an entry.
  const Entry<Block>* add_interpolated(const Entry<Block>& entry, Index self,
                                       Square<Block>& row_sum) {
    const Source& source = source_of(entry);
    const Square<Block> coupling = entry.get();
    row_sum.add(-1.0, coupling * source.facts.deficit);
    return sums.add_products(coupling, source.p, self);
  }

  Index leaving_ = 0;
};

}  // namespace fadeout::detail::algebraic
