#pragma once

// The nodes that a round eliminates.
//
// Fixed parts of the nodes are searched greedily, each by one thread. A node is taken if no strong
// neighbour is much finer or has been taken. Where two parts, or two ranks, have taken strongly
// coupled nodes, one of the two then waits for a later round.

#include <fadeout/core/detail/random.hpp>

#include "halo.hpp"
#include "strength.hpp"

namespace fadeout::detail::algebraic {

enum class Choice : std::uint8_t { open, taken, barred, contested };

/// A node may go before a strong neighbour if it is at least this share as fine. A larger share
/// follows the length scales more closely, and takes more rounds.
inline constexpr float least_fineness_share = 0.7F;

template <Index Block>
class Selection {
 public:
  /// Two nodes may go together unless their coupling is strong by the margin.
  Selection(const Level<Block>& level, const Halo& halo, double share, float margin,
            PerWorker<Couplings<Block>>& couplings)
      : level_(level),
        halo_(halo),
        share_(share),
        margin_(margin),
        couplings_(couplings),
        part_size_(std::clamp(groups_of(usual_parts, level.own), least_part, most_part)),
        choices_(level.columns(), Choice::open),
        claims_(allocate_host<float>("claims", level.columns())) {}

  /// For each own node whether it is `taken`. Some node on some rank is. Collective.
  std::vector<Choice> run() && {
    for_each_part([&](Range part, Couplings<Block>& couplings) { take(part, couplings); });
    halo_.update(claims_.data());
    for_each_part([&](Range part, Couplings<Block>& couplings) { settle(part, couplings); });
    const auto own_end = choices_.begin() + level_.own;
    if (halo_.total(std::find(choices_.begin(), own_end, Choice::taken) != own_end ? 1 : 0) == 0)
      std::replace(choices_.begin(), own_end, Choice::contested, Choice::taken);
    return std::move(choices_);
  }

 private:
  /// Each seam between parts delays some nodes, so parts are few and large.
  static constexpr Index usual_parts = 8;
  static constexpr Index least_part = 2048;
  static constexpr Index most_part = 131072;
  static constexpr float no_claim = -1.0F;

  template <class Work>
  void for_each_part(const Work& work) {
    parallel_for(
        HostExecutionSpace{}, {"fadeout::select", {0, groups_of(part_size_, level_.own)}},
        [&](Index part, int worker) {
          const Index first = part * part_size_;
          work(Range{first, first + std::min(part_size_, level_.own - first)}, couplings_[worker]);
        });
  }

  static bool holds(Range part, Index node) {
    return static_cast<std::uint32_t>(node - part.first) < static_cast<std::uint32_t>(part.size());
  }

  /// A node that is taken claims its threshold. It is `contested` if it reaches beyond its part.
  void take(Range part, Couplings<Block>& strong) {
    Choice* const choices = choices_.data();
    const Measure* const measures = level_.measures.data();
    for (Index node = part.first; node < part.last; ++node) {
      claims_[node] = no_claim;
      if (choices[node] != Choice::open) continue;
      const float threshold = strong.list_strong(level_, node, share_, margin_);
      const Entry<Block>* const entries = level_.rows[node].first;
      float finest = 0.0F;
      int taken = 0;
      int beyond = 0;
      for (const Coupling coupling : strong) {
        const Index other = entries[coupling.entry].column;
        const bool is_here = holds(part, other);
        const Choice choice = choices[is_here ? other : node];
        finest = std::max(finest, measures[other].fineness);
        taken += choice == Choice::taken || choice == Choice::contested ? 1 : 0;
        beyond += is_here ? 0 : 1;
      }
      if (taken > 0 || measures[node].fineness < least_fineness_share * finest) continue;
      for (const Coupling coupling : strong) {
        const Index other = entries[coupling.entry].column;
        choices[holds(part, other) ? other : node] = Choice::barred;
      }
      choices[node] = beyond > 0 ? Choice::contested : Choice::taken;
      claims_[node] = threshold;
    }
  }

  /// A node gives way to one that does not see it as strong, and otherwise by lot.
  bool gives_way(Index node, Index other, float size) const {
    return size < margin_ * Couplings<Block>::least_strong(claims_[other], share_,
                                                           level_.measures[other],
                                                           level_.measures[node]) ||
           scramble(level_.number[other]) > scramble(level_.number[node]);
  }

  void settle(Range part, Couplings<Block>& couplings) {
    for (Index node = part.first; node < part.last; ++node) {
      if (choices_[node] != Choice::contested) continue;
      const Entry<Block>* const entries = level_.rows[node].first;
      couplings.list_strong(level_, node, share_, margin_);
      const bool waits = std::any_of(couplings.begin(), couplings.end(), [&](Coupling coupling) {
        const Index other = entries[coupling.entry].column;
        return claims_[other] != no_claim && gives_way(node, other, coupling.size);
      });
      if (!waits) choices_[node] = Choice::taken;
    }
  }

  const Level<Block>& level_;
  const Halo& halo_;
  double share_;
  float margin_;
  PerWorker<Couplings<Block>>& couplings_;
  Index part_size_;
  std::vector<Choice> choices_;
  HostArray<float> claims_;
};

}  // namespace fadeout::detail::algebraic
