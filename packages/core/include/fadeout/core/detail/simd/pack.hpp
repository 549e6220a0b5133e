#pragma once

#include <fadeout/core/detail/simd/singles.hpp>
#include <fadeout/core/types.hpp>

#include <Kokkos_Macros.hpp>

#include <cmath>
#include <cstdint>
#include <cstring>

namespace fadeout::detail {

/// A pack is this many doubles on every instruction set, so data layouts do not depend on it.
inline constexpr Index lanes = 8;

/// Bit k stands for lane k.
using LaneMask = unsigned;
inline constexpr LaneMask all_lanes = 0xffU;

KOKKOS_FORCEINLINE_FUNCTION Index lowest_lane(LaneMask mask) {
#ifdef __CUDA_ARCH__
  return __ffs(mask) - 1;
#else
  return __builtin_ctz(mask);
#endif
}

KOKKOS_FORCEINLINE_FUNCTION Index count_lanes(LaneMask mask) {
#ifdef __CUDA_ARCH__
  return __popc(mask);
#else
  return __builtin_popcount(mask);
#endif
}

KOKKOS_FORCEINLINE_FUNCTION LaneMask lane_bit(Index lane) {
  return 1U << static_cast<unsigned>(lane);
}

/// How many groups of `size` it takes to hold `count` things.
template <class Count>
KOKKOS_FORCEINLINE_FUNCTION constexpr Count groups_of(Index size, Count count) {
  return (count + size - 1) / size;
}

/// Doubles that are not negative compare as their bits do.
KOKKOS_FORCEINLINE_FUNCTION std::int64_t bits_of(double value) {
  std::int64_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}

KOKKOS_FORCEINLINE_FUNCTION double from_bits(std::int64_t bits) {
  double value = 0.0;
  std::memcpy(&value, &bits, sizeof bits);
  return value;
}

/// Adding this to a number below 2^51 rounds it to an integer, held in the sum's low bits.
inline constexpr double rounding_shift = 0x1.8p52;

KOKKOS_FORCEINLINE_FUNCTION double double_shifted_exp2(double shifted) {
  return from_bits(((bits_of(shifted) + 1023) & 0x7ff) << 52);
}

/// Asks for the cache line at an address that will soon be read.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION void prefetch([[maybe_unused]] const T* address) {
#ifndef __CUDA_ARCH__
  __builtin_prefetch(address);
#endif
}

/// Four doubles, for the rows of a small block.
struct PortableQuad {
  double lane[4];

  template <class Value>
  KOKKOS_FORCEINLINE_FUNCTION static PortableQuad load(const Value* from) {
    return {{from[0], from[1], from[2], from[3]}};
  }
  KOKKOS_FORCEINLINE_FUNCTION void store(double* to) const {
    for (Index k = 0; k < 4; ++k) to[k] = lane[k];
  }
  KOKKOS_FORCEINLINE_FUNCTION void subtract(double scale, const PortableQuad& other) {
    for (Index k = 0; k < 4; ++k) lane[k] -= scale * other.lane[k];
  }
  KOKKOS_FORCEINLINE_FUNCTION static PortableQuad zero() { return {}; }
  KOKKOS_FORCEINLINE_FUNCTION void add_product(const PortableQuad& a, const PortableQuad& b) {
    for (Index k = 0; k < 4; ++k) lane[k] += a.lane[k] * b.lane[k];
  }
  /// Both leave out the last lane.
  KOKKOS_FORCEINLINE_FUNCTION double sum_three() const { return lane[0] + lane[1] + lane[2]; }
  KOKKOS_FORCEINLINE_FUNCTION void subtract_three_from(double* to) const {
    for (Index k = 0; k < 3; ++k) to[k] -= lane[k];
  }
};

/// Eight doubles in plain C++, for any processor or device. It defines the interface of all packs.
class PortablePack {
 public:
  static constexpr Index width = lanes;
  /// How many independent packs a long chain of dependent operations should work on at once.
  static constexpr Index interleave = 1;
  /// How many running sums fit in registers, beside the operands of a product.
  static constexpr Index sums = 4;

  using Quad = PortableQuad;
  using Singles = PortableSingles;

  PortablePack() = default;
  KOKKOS_FORCEINLINE_FUNCTION explicit PortablePack(double value) {
    for (double& lane : lane_) lane = value;
  }

  template <class Value>
  KOKKOS_FORCEINLINE_FUNCTION static PortablePack load(const Value* from) {
    return generate([&](Index k) { return static_cast<double>(from[k]); });
  }
  KOKKOS_FORCEINLINE_FUNCTION static PortablePack gather(const double* from, const Index* places) {
    return generate([&](Index k) { return from[places[k]]; });
  }
  /// An integer gets the value rounded towards zero, which must fit it.
  template <class Value>
  KOKKOS_FORCEINLINE_FUNCTION void store(Value* to) const {
    for (Index k = 0; k < lanes; ++k) to[k] = static_cast<Value>(lane_[k]);
  }

  KOKKOS_FORCEINLINE_FUNCTION PortablePack operator+(const PortablePack& b) const {
    return generate([&](Index k) { return lane_[k] + b.lane_[k]; });
  }
  KOKKOS_FORCEINLINE_FUNCTION PortablePack operator-(const PortablePack& b) const {
    return generate([&](Index k) { return lane_[k] - b.lane_[k]; });
  }
  KOKKOS_FORCEINLINE_FUNCTION PortablePack operator*(const PortablePack& b) const {
    return generate([&](Index k) { return lane_[k] * b.lane_[k]; });
  }
  KOKKOS_FORCEINLINE_FUNCTION PortablePack operator/(const PortablePack& b) const {
    return generate([&](Index k) { return lane_[k] / b.lane_[k]; });
  }

  /// This plus, or minus, a * b.
  KOKKOS_FORCEINLINE_FUNCTION PortablePack plus_product(const PortablePack& a,
                                                        const PortablePack& b) const {
    return *this + a * b;
  }
  KOKKOS_FORCEINLINE_FUNCTION PortablePack minus_product(const PortablePack& a,
                                                         const PortablePack& b) const {
    return *this - a * b;
  }

  KOKKOS_FORCEINLINE_FUNCTION PortablePack min(const PortablePack& b) const {
    return generate([&](Index k) { return lane_[k] < b.lane_[k] ? lane_[k] : b.lane_[k]; });
  }
  KOKKOS_FORCEINLINE_FUNCTION PortablePack max(const PortablePack& b) const {
    return generate([&](Index k) { return lane_[k] > b.lane_[k] ? lane_[k] : b.lane_[k]; });
  }

  /// Of finite numbers that are not negative, to one unit in the last place.
  KOKKOS_FORCEINLINE_FUNCTION PortablePack sqrt() const {
    return generate([&](Index k) { return std::sqrt(lane_[k]); });
  }

  /// 2^n where this is n + rounding_shift, for -1022 <= n <= 1023; zero for n = -1023.
  KOKKOS_FORCEINLINE_FUNCTION PortablePack shifted_exp2() const {
    return generate([&](Index k) { return double_shifted_exp2(lane_[k]); });
  }

  /// The doubles whose bits are this one's, and-ed with `kept` and then or-ed with `set`.
  KOKKOS_FORCEINLINE_FUNCTION PortablePack with_bits(std::int64_t kept, std::int64_t set) const {
    return generate([&](Index k) { return from_bits((bits_of(lane_[k]) & kept) | set); });
  }

  /// The lanes in which this is less than b, or at most b.
  KOKKOS_FORCEINLINE_FUNCTION LaneMask below(const PortablePack& b) const {
    LaneMask mask = 0;
    for (Index k = 0; k < lanes; ++k) mask |= lane_[k] < b.lane_[k] ? lane_bit(k) : 0U;
    return mask;
  }
  KOKKOS_FORCEINLINE_FUNCTION LaneMask at_most(const PortablePack& b) const {
    LaneMask mask = 0;
    for (Index k = 0; k < lanes; ++k) mask |= lane_[k] <= b.lane_[k] ? lane_bit(k) : 0U;
    return mask;
  }

  /// Zero outside the mask.
  KOKKOS_FORCEINLINE_FUNCTION PortablePack keep(LaneMask mask) const {
    return generate([&](Index k) { return (mask & lane_bit(k)) != 0 ? lane_[k] : 0.0; });
  }

  KOKKOS_FORCEINLINE_FUNCTION double sum() const {
    return ((lane_[0] + lane_[4]) + (lane_[2] + lane_[6])) +
           ((lane_[1] + lane_[5]) + (lane_[3] + lane_[7]));
  }

  /// Exchanges lane j of rows[i] with lane i of rows[j], for all i and j.
  KOKKOS_FORCEINLINE_FUNCTION static void transpose(PortablePack* rows) {
    for (Index i = 0; i < lanes; ++i) {
      for (Index j = 0; j < i; ++j) {
        const double held = rows[i].lane_[j];
        rows[i].lane_[j] = rows[j].lane_[i];
        rows[j].lane_[i] = held;
      }
    }
  }

 private:
  template <class Lane>
  KOKKOS_FORCEINLINE_FUNCTION static PortablePack generate(const Lane& lane) {
    PortablePack result;
    for (Index k = 0; k < lanes; ++k) result.lane_[k] = lane(k);
    return result;
  }

  double lane_[lanes];
};

/// One double with a pack's arithmetic, so that one loop serves a vector and a block of eight.
class SingleLane {
 public:
  static constexpr Index width = 1;

  SingleLane() = default;
  KOKKOS_FORCEINLINE_FUNCTION explicit SingleLane(double value) : value_(value) {}
  KOKKOS_FORCEINLINE_FUNCTION static SingleLane load(const double* from) {
    return SingleLane(*from);
  }
  KOKKOS_FORCEINLINE_FUNCTION void store(double* to) const { *to = value_; }
  KOKKOS_FORCEINLINE_FUNCTION double value() const { return value_; }

  KOKKOS_FORCEINLINE_FUNCTION SingleLane operator+(SingleLane b) const {
    return SingleLane(value_ + b.value_);
  }
  KOKKOS_FORCEINLINE_FUNCTION SingleLane operator*(SingleLane b) const {
    return SingleLane(value_ * b.value_);
  }
  KOKKOS_FORCEINLINE_FUNCTION SingleLane plus_product(SingleLane a, SingleLane b) const {
    return SingleLane(value_ + a.value_ * b.value_);
  }
  KOKKOS_FORCEINLINE_FUNCTION SingleLane minus_product(SingleLane a, SingleLane b) const {
    return SingleLane(value_ - a.value_ * b.value_);
  }

 private:
  double value_;
};

}  // namespace fadeout::detail
