#pragma once

#include <fadeout/core/detail/simd/crew.hpp>

#include <limits>

namespace fadeout::detail {

/// Candidates for the neighbours of eight rows: each is an ordinal and a pack of squared distances.
template <class Pack>
class NearestSelection {
 public:
  /// A row keeps at most this many candidates that tie, or nearly, with its farthest neighbour.
  static constexpr Index most_ties = 16;
  static constexpr double unbounded = std::numeric_limits<double>::max();

  /// The most candidates that `narrow` leaves.
  KOKKOS_INLINE_FUNCTION static constexpr Offset most_kept(Index wanted) {
    return lanes * (2 * Offset{wanted} + most_ties);
  }

  KOKKOS_INLINE_FUNCTION NearestSelection(Index* ordinals, double* distances, Index wanted)
      : ordinals_(ordinals), distances_(distances), wanted_(wanted) {}

  KOKKOS_FORCEINLINE_FUNCTION Index size() const { return size_; }
  KOKKOS_FORCEINLINE_FUNCTION void clear() { size_ = 0; }

  KOKKOS_FORCEINLINE_FUNCTION void offer(Index ordinal, const Pack& distances, bool taken) {
    if (CrewOf<Pack>::holds(0)) ordinals_[size_] = ordinal;
    distances.store(distances_ + Offset{size_} * lanes);
    size_ += taken ? 1 : 0;
  }

  /// Lowers the squared radius of each row that has enough candidates within it, until it holds
  /// little more than enough, and drops the candidates that no row needs. Returns those rows.
  KOKKOS_INLINE_FUNCTION LaneMask narrow(double* radius) {
    Bracket bracket;
    const LaneMask enough = open(bracket, radius);
    // Ties can keep a count from ever being exact, so every few steps one more is tolerated.
    constexpr Index steps_a_tie = 3;
    for (Index step = 0; step < steps_a_tie * most_ties; ++step) {
      if (!refine(bracket, step / steps_a_tie)) break;
    }
    compact(bracket).store(bracket.upper);
    CrewOf<Pack>::share(bracket.upper);
    for (Index lane = 0; lane < lanes; ++lane) {
      if ((enough & lane_bit(lane)) != 0) radius[lane] = bracket.upper[lane];
    }
    return enough;
  }

 private:
  /// Too few candidates lie within `lower`, and enough within `upper`.
  struct Bracket {
    double lower[lanes];
    double upper[lanes];
    double lower_count[lanes];
    double upper_count[lanes];
  };

  KOKKOS_FORCEINLINE_FUNCTION Pack distances_of(Offset k) const {
    return Pack::load(distances_ + k * lanes);
  }

  KOKKOS_INLINE_FUNCTION LaneMask open(Bracket& bracket, const double* radius) const {
    const Pack limit = Pack::load(radius);
    Pack count(0.0);
    Pack farthest(0.0);
    for (Offset k = 0; k < size_; ++k) {
      const LaneMask inside = distances_of(k).at_most(limit);
      count = count + Pack(1.0).keep(inside);
      farthest = farthest.max(distances_of(k).keep(inside));
    }
    count.store(bracket.upper_count);
    farthest.store(bracket.upper);
    Pack(0.0).store(bracket.lower_count);
    Pack(-1.0).store(bracket.lower);
    return Pack(wanted_).at_most(count);
  }

  /// One step of the secant rule for all rows at once. False if none has more than `slack` to
  /// spare.
  KOKKOS_INLINE_FUNCTION bool refine(Bracket& bracket, Index slack) const {
    const Pack upper_count = Pack::load(bracket.upper_count);
    const LaneMask loose = Pack(wanted_ + slack).below(upper_count);
    if (loose == 0) return false;
    const Pack lower = Pack::load(bracket.lower).max(Pack(0.0));
    const Pack lower_count = Pack::load(bracket.lower_count);
    const Pack share =
        (Pack(wanted_ + 0.5) - lower_count) / (upper_count - lower_count).max(Pack(1.0));
    // A guess stays this far inside the bracket, so that each step narrows it.
    constexpr double least_share = 0.1;
    constexpr double most_share = 0.9;
    const Pack guess = lower.plus_product(share.max(Pack(least_share)).min(Pack(most_share)),
                                          Pack::load(bracket.upper) - lower);
    const Pack count = count_within(guess);
    const LaneMask enough = Pack(wanted_).at_most(count);
    assign(bracket.upper, guess, loose & enough);
    assign(bracket.upper_count, count, loose & enough);
    assign(bracket.lower, guess, loose & ~enough);
    assign(bracket.lower_count, count, loose & ~enough);
    return true;
  }

  KOKKOS_FORCEINLINE_FUNCTION static void assign(double* to, const Pack& from, LaneMask mask) {
    (Pack::load(to).keep(~mask) + from.keep(mask)).store(to);
  }

  KOKKOS_FORCEINLINE_FUNCTION Pack count_within(const Pack& radius) const {
    const auto inside = [&](Offset k) { return Pack(1.0).keep(distances_of(k).at_most(radius)); };
    Pack counts[] = {Pack(0.0), Pack(0.0), Pack(0.0)};
    Offset k = 0;
    for (; k + 3 <= size_; k += 3) {
      for (Index u = 0; u < 3; ++u) counts[u] = counts[u] + inside(k + u);
    }
    for (; k < size_; ++k) counts[0] = counts[0] + inside(k);
    return counts[0] + counts[1] + counts[2];
  }

  /// Returns the distance to each row's farthest neighbour.
  KOKKOS_INLINE_FUNCTION Pack compact(const Bracket& bracket) {
    const Pack lower = Pack::load(bracket.lower);
    const Pack upper = Pack::load(bracket.upper);
    Pack taken(0.0);
    Pack farthest(0.0);
    const Index count = size_;
    clear();
    for (Index k = 0; k < count; ++k) {
      const Pack distances = distances_of(k);
      const LaneMask doubtful = distances.at_most(upper) & taken.below(Pack(wanted_ + most_ties));
      const LaneMask needed = distances.at_most(lower) | doubtful;
      taken = taken + Pack(1.0).keep(needed);
      farthest = farthest.max(distances.keep(needed));
      offer(ordinals_[k], distances, needed != 0);
    }
    return farthest;
  }

  Index* ordinals_;
  double* distances_;
  Index wanted_;
  Index size_ = 0;
};

}  // namespace fadeout::detail
