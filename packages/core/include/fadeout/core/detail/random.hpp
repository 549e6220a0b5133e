#pragma once

#include <fadeout/core/types.hpp>

#include <cmath>
#include <cstdint>

namespace fadeout::detail {

/// A bijection of 64-bit words in which every input bit moves every output bit (SplitMix64).
constexpr std::uint64_t scramble(std::uint64_t word) {
  word = (word ^ (word >> 30U)) * 0xbf58476d1ce4e5b9ULL;
  word = (word ^ (word >> 27U)) * 0x94d049bb133111ebULL;
  return word ^ (word >> 31U);
}

/// Random numbers addressed by position, so that any thread on any platform draws the same ones.
/// Streams of one seed are independent.
class RandomStream {
 public:
  constexpr explicit RandomStream(std::uint64_t seed, std::uint64_t stream = 0)
      : key_(scramble(scramble(seed + increment) + stream)) {}

  constexpr std::uint64_t bits(Offset position) const {
    return scramble(key_ + static_cast<std::uint64_t>(position) * increment);
  }

  /// Uniform in the open interval (0, 1).
  constexpr double uniform(Offset position) const {
    return (static_cast<double>(bits(position) >> 12U) + 0.5) * 0x1p-52;
  }

  /// Uniform among 0, ..., count - 1.
  constexpr Index index(Offset position, Index count) const {
    return static_cast<Index>(bits(position) % static_cast<std::uint64_t>(count));
  }

  /// Standard normal, by the Box-Muller transform.
  double normal(Offset position) const {
    constexpr double two_pi = 6.283185307179586;
    return std::sqrt(-2.0 * std::log(uniform(2 * position))) *
           std::cos(two_pi * uniform(2 * position + 1));
  }

 private:
  static constexpr std::uint64_t increment = 0x9e3779b97f4a7c15ULL;
  std::uint64_t key_;
};

}  // namespace fadeout::detail
