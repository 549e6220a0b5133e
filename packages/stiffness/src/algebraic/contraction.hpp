#pragma once

// The next level by contraction: a quick way for one unknown a node.
//
// An eliminated node first hands each of its weak couplings to one of its strong neighbours, drawn
// with the weight that it has in p. What is left of its row is then eliminated exactly. In the mean
// that is a little stiffer than the Galerkin product, but a weak coupling costs one operation and
// not a row of them, and rows do not spread. A weak coupling that is positive is lumped, which only
// adds energy. The draws are a hash of the two nodes' numbers, so both rows make the same.

#include <fadeout/stiffness/detail/algebraic/algebraic_factor.hpp>

#include <array>
#include <cstdint>
#include <numeric>
#include <optional>

#include "row_maker.hpp"
#include "strength.hpp"

namespace fadeout::detail::algebraic {

/// Columns are the next level's.
struct alignas(cache_line) ContractedSource {
  static constexpr auto lots = static_cast<Index>(std::tuple_size_v<Lots>);

  /// The low bits of the columns of p, among which a neighbour looks for itself in a few
  /// instructions. One that is mistaken takes its coupling along p, which is as good.
  std::array<std::uint16_t, Couplings<1>::most_strong> tags;
  /// The node that each lot names. It is no_row for the ground, whose weight is the deficit.
  std::array<Index, lots> heirs;
  Row<1> p;
  /// The weak couplings, lot after lot.
  Row<1> q;
  /// What a ghost is told beside the rows.
  struct Facts {
    /// What the sum of p lacks of one.
    double deficit;
    /// The mass over the pivot.
    double squared_scale;
    Lots places;
    std::array<Index, lots + 1> lot_start;
  } facts;

  /// Writes p, with the columns of this level. Returns the pivot, or nothing if it has failed.
  std::optional<Square<1>> interpolate(const Level<1>& level, Index node, Couplings<1>& strong,
                                       Entry<1>* entries) {
    // Below this share of the strong couplings, a pivot is what their cancellation has left.
    constexpr double least_pivot_share = 0.05;
    const NodeState<1>& state = level.states[node];
    const Entry<1>* const row = level.rows[node].first;
    double sum = 0.0;
    double size = 0.0;
    for (const Coupling coupling : strong) {
      sum += row[coupling.entry].value[0];
      size += coupling.size;
    }
    const double own = strong.size() > 0 ? state.row_sum.at[0][0] - sum : state.pivot.at[0][0];
    const bool has_failed = !(own > least_pivot_share * size);
    const double pivot = has_failed ? state.pivot.at[0][0] : own;
    const double inverse = 1.0 / pivot;
    for (const Coupling coupling : strong) {
      const Entry<1>& entry = row[coupling.entry];
      *entries++ = {entry.column, {static_cast<float>(-entry.value[0] * inverse)}};
    }
    facts.deficit =
        (has_failed || strong.size() == 0 ? pivot + sum : state.row_sum.at[0][0]) * inverse;
    facts.squared_scale = state.mass * inverse;
    if (has_failed) return {};
    return Square<1>{{{pivot}}};
  }

  /// In proportion to the weights that are not small. A soft node that drew a lot would be tied to
  /// a stiff one's neighbours far more firmly than it is.
  Lots deal_lots() const {
    constexpr float least_share_of_largest = 0.2F;
    const auto ground = static_cast<float>(facts.deficit);
    float largest = std::max(ground, 0.0F);
    for (const Entry<1>& entry : p) largest = std::max(largest, entry.value[0]);
    const auto counted = [least = least_share_of_largest * largest](float weight) {
      return weight * static_cast<float>(weight >= least);
    };
    float total = counted(ground);
    for (const Entry<1>& entry : p) total += counted(entry.value[0]);
    // For each lot, how many entries are passed before its middle is reached.
    std::array<Index, lots> passed{};
    float reached = 0.0F;
    for (const Entry<1>& entry : p) {
      reached += counted(entry.value[0]) * lots;
      for (Index lot = 0; lot < lots; ++lot)
        passed[lot] += reached <= (static_cast<float>(lot) + 0.5F) * total ? 1 : 0;
    }
    Lots places{};
    for (Index lot = 0; lot < lots; ++lot) places[lot] = static_cast<std::uint8_t>(passed[lot]);
    return places;
  }

  /// Sets the tags and the heirs.
  void prepare() {
    tags.fill(static_cast<std::uint16_t>(p.size > 0 ? p.first->column : 0));
    for (Index k = 0; k < p.size; ++k) tags[k] = static_cast<std::uint16_t>(p.first[k].column);
    for (Index lot = 0; lot < lots; ++lot)
      heirs[lot] = facts.places[lot] < p.size ? p.first[facts.places[lot]].column : no_row;
  }

  bool interpolates_from(Index column) const {
    std::uint16_t matches = 0;
    for (const std::uint16_t tag : tags)
      matches |= tag == static_cast<std::uint16_t>(column) ? 0xffffU : 0U;
    return (matches & (p.size > 0 ? 1U : 0U)) != 0;
  }

  /// The lot that an eliminated node draws for its coupling to another.
  static Index lot_of(Index number, Index other_number) {
    const std::uint32_t mixed =
        static_cast<std::uint32_t>(number) * 0x9e3779b1U ^ static_cast<std::uint32_t>(other_number);
    return static_cast<Index>(mixed * 0x85ebca6bU >> 29U);
  }
};

template <class Pack>
class ContractedRows : RowMaker<1, ContractedSource, Pack> {
  using Source = ContractedSource;
  using Maker = RowMaker<1, Source, Pack>;
  using Maker::round;
  using Maker::space;
  using Maker::sums;

 public:
  using Maker::Maker;

  /// Sets q. A coupling to another eliminated node goes to one of that node's heirs.
  void eliminate(Index node) {
    const Index* const fate = round.fate;
    const Index* const number = round.level.number.data();
    Source& source = round.sources[~fate[node]];
    const Row<1> row = round.level.rows[node];
    space.fit_row(row.size);
    Entry<1>* const weak = space.entries.data();
    Index* const lot_of_weak = space.leaving.data();
    Offset count = 0;
    for (const Entry<1>& entry : row) {
      const Index other = fate[entry.column];
      const Source& other_source = round.sources[~std::min(other, -1)];
      const Index heir = other_source.heirs[Source::lot_of(number[entry.column], number[node])];
      const int is_strong = source.interpolates_from(other) ? 1 : 0;
      const int stays = other >= 0 ? 1 : 0;
      weak[count] = {heir + stays * (other - heir), {entry.value[0]}};
      lot_of_weak[count] = Source::lot_of(number[node], number[entry.column]);
      count += (1 - is_strong * stays) * (entry.value[0] < 0.0F ? 1 : 0) *
               (weak[count].column >= 0 ? 1 : 0);
    }
    std::array<Index, Source::lots + 1> next{};
    for (Offset k = 0; k < count; ++k) ++next[lot_of_weak[k] + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    source.facts.lot_start = next;
    Entry<1>* const q = this->store.reserve(this->worker, count);
    for (Offset k = 0; k < count; ++k) q[next[lot_of_weak[k]]++] = weak[k];
    source.q = this->store.commit(this->worker, static_cast<Index>(count));
  }

  /// Writes the node's row and state on the next level.
  void carry_over(Index node, Level<1>& next) {
    const Index self = round.fate[node];
    NodeState<1> state = round.level.states[node];
    const Row<1> row = round.level.rows[node];
    space.fit_row(row.size);
    sums.start(0);
    sums.put({self, {0.0F}});
    Entry<1>* const leaving = space.entries.data() + row.size;
    const Offset parents = hand_over_weak(node, leaving, keep_staying(row, leaving), state);

    for (Offset k = 0; k < parents; ++k) {
      const Source& source = round.sources[leaving[k].column];
      const double coupling = leaving[k].value[0];
      state.row_sum.at[0][0] -= coupling * source.facts.deficit;
      state.mass += std::fabs(coupling) * source.facts.squared_scale;
      inherit(source, self);
      // The couplings to the largest weight's node are the lifelines of the strong ones.
      sums.meet(source.p.first->column);
      if (source.p.first->column != self) continue;
      for (const Entry<1>& entry : source.p) sums.meet(entry.column);
    }
    const Index lifelines = sums.count();
    for (Offset k = 0; k < parents; ++k)
      sums.add_products(leaving[k].get(), round.sources[leaving[k].column].p);
    this->finish(node, lifelines, state, next);
  }

 private:
  /// Starts the sum with the entries whose nodes stay. Lists the others, and returns their count.
  Offset keep_staying(const Row<1>& row, Entry<1>* leaving) {
    const Index* const fate = round.fate;
    Entry<1>* const staying = space.entries.data();
    Offset left = 0;
    for (Offset k = 0; k < row.size; ++k) {
      const Entry<1> entry = row.first[k];
      const Index other = fate[entry.column];
      staying[k - left] = {other, {entry.value[0]}};
      leaving[left] = entry;
      left += other < 0 ? 1 : 0;
    }
    for (Offset k = 0; k < row.size - left; ++k) sums.put(staying[k]);
    return left;
  }

  /// Moves the weak ones of the listed couplings to their heirs. The strong ones stay in the list,
  /// with the places of their sources as columns. Returns their count.
  Offset hand_over_weak(Index node, Entry<1>* leaving, Offset count, NodeState<1>& state) {
    const Index* const number = round.level.number.data();
    const Index self = round.fate[node];
    Offset strong = 0;
    for (Offset k = 0; k < count; ++k) {
      const Entry<1> entry = leaving[k];
      const Index place = ~round.fate[entry.column];
      const Source& source = round.sources[place];
      const int is_strong = source.interpolates_from(self) ? 1 : 0;
      const int moves = (1 - is_strong) * (entry.value[0] < 0.0F ? 1 : 0);
      const Index heir = source.heirs[Source::lot_of(number[entry.column], number[node])];
      // Whatever is added in the node's own column is lumped.
      const Index column = self + moves * (heir - self);
      if (column == no_row) {
        state.row_sum.at[0][0] -= entry.value[0];
      } else {
        sums.add(column, entry);
      }
      leaving[strong] = {place, {entry.value[0]}};
      strong += is_strong;
    }
    return strong;
  }

  /// Adds the weak couplings of the source's lots that name this node. Those lots are consecutive.
  void inherit(const Source& source, Index self) {
    LaneMask lots = 0;
    for (Index lot = 0; lot < Source::lots; ++lot)
      lots |= source.heirs[lot] == self ? lane_bit(lot) : 0U;
    const Index first = lowest_lane(lots | lane_bit(Source::lots));
    const Index last = source.facts.lot_start[first + count_lanes(lots)];
    for (Index k = source.facts.lot_start[first]; k < last; ++k)
      sums.add(source.q.first[k].column, source.q.first[k]);
  }
};

}  // namespace fadeout::detail::algebraic
