#pragma once

// Packs whose lanes are the threads of a crew.

#include <fadeout/core/detail/simd/crew.hpp>

#include <type_traits>

namespace fadeout::detail {

/// PortableSingles, of which each thread holds two: its lane of each half.
template <class Lanes>
class LaneSingles {
 public:
  static constexpr Index width = PortableSingles::width;

  LaneSingles() = default;
  KOKKOS_FORCEINLINE_FUNCTION explicit LaneSingles(float value) : low_(value), high_(value) {}
  KOKKOS_FORCEINLINE_FUNCTION static LaneSingles load(const float* from) {
    return {from[Lanes::rank()], from[lanes + Lanes::rank()]};
  }
  KOKKOS_FORCEINLINE_FUNCTION void store(float* to) const {
    const Index lane = Lanes::rank();
    Lanes::sync();
    to[lane] = low_;
    to[lanes + lane] = high_;
    Lanes::sync();
  }
  KOKKOS_FORCEINLINE_FUNCTION LaneSingles operator*(LaneSingles b) const {
    return {low_ * b.low_, high_ * b.high_};
  }
  KOKKOS_FORCEINLINE_FUNCTION LaneSingles minus_product(LaneSingles a, LaneSingles b) const {
    return {low_ - a.low_ * b.low_, high_ - a.high_ * b.high_};
  }
  KOKKOS_FORCEINLINE_FUNCTION LaneSingles operator-(LaneSingles b) const {
    return {low_ - b.low_, high_ - b.high_};
  }
  KOKKOS_FORCEINLINE_FUNCTION LaneSingles min(LaneSingles b) const {
    return {low_ < b.low_ ? low_ : b.low_, high_ < b.high_ ? high_ : b.high_};
  }
  KOKKOS_FORCEINLINE_FUNCTION LaneSingles sqrt() const {
    return {std::sqrt(low_), std::sqrt(high_)};
  }
  KOKKOS_FORCEINLINE_FUNCTION LaneSingles shifted_exp2() const {
    return {single_shifted_exp2(low_), single_shifted_exp2(high_)};
  }
  KOKKOS_FORCEINLINE_FUNCTION LaneSingles keep(unsigned mask) const {
    return {(mask & lane_bit(Lanes::rank())) != 0 ? low_ : 0.0F,
            (mask & lane_bit(lanes + Lanes::rank())) != 0 ? high_ : 0.0F};
  }

 private:
  KOKKOS_FORCEINLINE_FUNCTION LaneSingles(float low, float high) : low_(low), high_(high) {}

  float low_;
  float high_;
};

/// PortablePack, of which each thread holds one double.
template <class Lanes>
class LanePack {
 public:
  static constexpr Index width = lanes;
  static constexpr Index interleave = 1;
  static constexpr Index sums = lanes;

  using Quad = PortableQuad;
  using Singles = LaneSingles<Lanes>;

  LanePack() = default;
  KOKKOS_FORCEINLINE_FUNCTION explicit LanePack(double value) : v_(value) {}

  template <class Value>
  KOKKOS_FORCEINLINE_FUNCTION static LanePack load(const Value* from) {
    return LanePack(static_cast<double>(from[Lanes::rank()]));
  }
  KOKKOS_FORCEINLINE_FUNCTION static LanePack gather(const double* from, const Index* places) {
    return LanePack(from[places[Lanes::rank()]]);
  }
  template <class Value>
  KOKKOS_FORCEINLINE_FUNCTION void store(Value* to) const {
    Lanes::sync();
    to[Lanes::rank()] = static_cast<Value>(v_);
    Lanes::sync();
  }

  KOKKOS_FORCEINLINE_FUNCTION LanePack operator+(LanePack b) const { return LanePack(v_ + b.v_); }
  KOKKOS_FORCEINLINE_FUNCTION LanePack operator-(LanePack b) const { return LanePack(v_ - b.v_); }
  KOKKOS_FORCEINLINE_FUNCTION LanePack operator*(LanePack b) const { return LanePack(v_ * b.v_); }
  KOKKOS_FORCEINLINE_FUNCTION LanePack operator/(LanePack b) const { return LanePack(v_ / b.v_); }
  KOKKOS_FORCEINLINE_FUNCTION LanePack plus_product(LanePack a, LanePack b) const {
    return LanePack(v_ + a.v_ * b.v_);
  }
  KOKKOS_FORCEINLINE_FUNCTION LanePack minus_product(LanePack a, LanePack b) const {
    return LanePack(v_ - a.v_ * b.v_);
  }
  KOKKOS_FORCEINLINE_FUNCTION LanePack min(LanePack b) const { return v_ < b.v_ ? *this : b; }
  KOKKOS_FORCEINLINE_FUNCTION LanePack max(LanePack b) const { return v_ > b.v_ ? *this : b; }
  KOKKOS_FORCEINLINE_FUNCTION LanePack sqrt() const { return LanePack(std::sqrt(v_)); }
  KOKKOS_FORCEINLINE_FUNCTION LanePack shifted_exp2() const {
    return LanePack(double_shifted_exp2(v_));
  }
  KOKKOS_FORCEINLINE_FUNCTION LanePack with_bits(std::int64_t kept, std::int64_t set) const {
    return LanePack(from_bits((bits_of(v_) & kept) | set));
  }

  KOKKOS_FORCEINLINE_FUNCTION LaneMask below(LanePack b) const { return Lanes::vote(v_ < b.v_); }
  KOKKOS_FORCEINLINE_FUNCTION LaneMask at_most(LanePack b) const { return Lanes::vote(v_ <= b.v_); }
  KOKKOS_FORCEINLINE_FUNCTION LanePack keep(LaneMask mask) const {
    return LanePack((mask & lane_bit(Lanes::rank())) != 0 ? v_ : 0.0);
  }
  KOKKOS_FORCEINLINE_FUNCTION double sum() const { return BasicCrew<Lanes>::total(v_); }

  /// Each pass trades the blocks of one size that lie off the diagonal.
  KOKKOS_FORCEINLINE_FUNCTION static void transpose(LanePack* rows) {
    for (Index step = 1; step < lanes; step *= 2) {
      const bool is_right = (Lanes::rank() & step) != 0;
      for (Index i = 0; i < lanes; ++i) {
        if ((i & step) != 0) continue;
        const double traded =
            Lanes::from(is_right ? rows[i].v_ : rows[i + step].v_, Lanes::rank() ^ step);
        rows[i].v_ = is_right ? traded : rows[i].v_;
        rows[i + step].v_ = is_right ? rows[i + step].v_ : traded;
      }
    }
  }

 private:
  double v_;
};

template <class Lanes>
struct CrewKind<LanePack<Lanes>> {
  using Type = BasicCrew<Lanes>;
};

/// The pack of a kind of crew on a device.
template <class Lanes>
using PackOf = std::conditional_t<Lanes::count == 1, PortablePack, LanePack<Lanes>>;

}  // namespace fadeout::detail
