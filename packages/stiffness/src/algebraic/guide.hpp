#pragma once

// An earlier order and pattern, as a guide for new values.

#include <fadeout/stiffness/detail/algebraic/algebraic_factor.hpp>

#include "selection.hpp"

namespace fadeout::detail::algebraic {

class Guide {
 public:
  explicit Guide(const AlgebraicPattern& pattern)
      : pattern_(pattern), columns_(to_host(pattern.interpolation.columns)) {}

  template <Index Block>
  std::vector<Choice> choices(const Level<Block>& level, Index round) const {
    std::vector<Choice> result(level.columns(), Choice::open);
    const Index first = pattern_.nodes->numbering.first();
    for (Index node = 0; node < level.own(); ++node) {
      result[node] = pattern_.round_of_node[level.number[node] - first] == round ? Choice::taken
                                                                                 : Choice::open;
    }
    return result;
  }

  /// Lists the couplings that the pattern has. Returns false if the node should not have been
  /// taken, or has others that are far too strong to be left out.
  template <Index Block>
  bool list(const Level<Block>& level, Index node, double share, Couplings<Block>& kept) const {
    const Index position = pattern_.position_of_number(level.number[node]);
    const Index* const columns = columns_.data() + pattern_.interpolation.first_place[position];
    const Index count = pattern_.lengths[position];
    const float threshold = kept.list_all(level, node, share);
    const Entry<Block>* const entries = level.rows[node].first;
    const Measure own = level.measures[node];
    const auto least_strong = [&](Coupling coupling) {
      return Couplings<Block>::least_strong(threshold, share, own,
                                            level.measures[entries[coupling.entry].column]);
    };
    kept.keep_if([&](Coupling coupling) { return slack * coupling.size > least_strong(coupling); });
    bool suits = true;
    kept.keep_if([&](Coupling coupling) {
      const Index other = entries[coupling.entry].column;
      const Index sought = pattern_.position_of_number(level.number[other]);
      Index matches = 0;
      for (Index k = 0; k < count; ++k) matches += columns[k * lanes] == sought ? 1 : 0;
      if (coupling.size > slack * least_strong(coupling)) {
        suits = suits && (matches > 0 || count == Couplings<Block>::most_strong) &&
                slack * own.fineness >= least_fineness_share * level.measures[other].fineness;
      }
      return matches > 0;
    });
    return suits;
  }

 private:
  /// By this factor a coupling or a fineness may miss what a fresh choice would ask of it.
  static inline const float slack = knob("SL", 3.0);

  const AlgebraicPattern& pattern_;
  Kokkos::View<const Index*, Kokkos::HostSpace> columns_;
};

}  // namespace fadeout::detail::algebraic
