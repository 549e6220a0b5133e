#pragma once

// An earlier order and pattern, as a guide for new values.

#include <fadeout/stiffness/detail/algebraic/algebraic_factor.hpp>

#include "selection.hpp"

#include <array>

namespace fadeout::detail::algebraic {

class Guide {
 public:
  explicit Guide(const AlgebraicPattern& pattern)
      : pattern_(pattern), columns_(to_host(pattern.interpolation.columns)) {}

  template <Index Block>
  std::vector<Choice> choices(const Level<Block>& level, Index round) const {
    std::vector<Choice> result(level.columns(), Choice::open);
    const Index first = pattern_.nodes->numbering.first();
    for (Index node = 0; node < level.own; ++node) {
      result[node] = pattern_.round_of_node[level.number[node] - first] == round ? Choice::taken
                                                                                 : Choice::open;
    }
    return result;
  }

  struct Fit {
    /// False if the node is now far too coarse, or has far too strong a coupling outside the
    /// pattern.
    bool suits = true;
    /// The earlier lots, in the row as it is now. Other draws would call for another pattern.
    Lots lots{};
  };

  /// Lists the couplings that the pattern has, in its order.
  template <Index Block>
  Fit list(const Level<Block>& level, Index node, double share, Couplings<Block>& kept) const {
    constexpr Index most = Couplings<Block>::most_strong;
    const Index own_node = level.number[node] - pattern_.nodes->numbering.first();
    const Index position = pattern_.position_of_node[own_node];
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

    // By place in the pattern, from one. The others fall on place zero.
    std::array<Coupling, most + 1> found{};
    Fit fit;
    for (const Coupling coupling : kept) {
      const Index other = entries[coupling.entry].column;
      const Index sought = pattern_.position_of_number(level.number[other]);
      Index place = 0;
      for (Index k = 0; k < count; ++k) place += columns[k * lanes] == sought ? k + 1 : 0;
      found[place] = coupling;
      const bool is_missed = place == 0 && kept.size() < most;
      const bool is_coarse =
          slack * own.fineness < least_fineness_share * level.measures[other].fineness;
      if ((is_missed || is_coarse) && coupling.size > slack * least_strong(coupling))
        fit.suits = false;
    }
    std::array<std::uint8_t, most + 1> new_place{};
    for (Index k = 0; k < count; ++k) {
      found[new_place[k]] = found[k + 1];
      new_place[k + 1] = new_place[k] + (found[k + 1].size > 0.0F ? 1 : 0);
    }
    kept.assign(found.data(), new_place[count]);
    for (std::size_t lot = 0; lot < fit.lots.size() && length(pattern_.lots) > 0; ++lot) {
      const Index place = pattern_.lots[own_node][lot];
      // A lot whose node is gone passes to the next, but not to the ground.
      fit.lots[lot] = static_cast<std::uint8_t>(
          place < count ? std::min<Index>(new_place[place], std::max(kept.size() - 1, 0))
                        : kept.size());
    }
    return fit;
  }

 private:
  /// By this factor a coupling or a fineness may miss what a fresh choice would ask of it.
  static constexpr float slack = 3.0F;

  const AlgebraicPattern& pattern_;
  Kokkos::View<const Index*, Kokkos::HostSpace> columns_;
};

}  // namespace fadeout::detail::algebraic
