#pragma once

// Sixteen floats, which fill the registers of one pack. Each pack names its kind as Pack::Singles.

#include <fadeout/core/detail/simd/instruction_set.hpp>
#include <fadeout/core/types.hpp>

#include <Kokkos_Macros.hpp>

#include <cmath>
#include <cstdint>
#include <cstring>

#ifdef FADEOUT_X86_DISPATCH
#include <immintrin.h>
#endif

namespace fadeout::detail {

/// Adding this to a float below 2^22 rounds it to an integer, held in the sum's low bits.
inline constexpr float single_rounding_shift = 0x1.8p23F;

KOKKOS_FORCEINLINE_FUNCTION float single_shifted_exp2(float shifted) {
  std::uint32_t bits = 0;
  std::memcpy(&bits, &shifted, sizeof bits);
  bits = (bits + 127U) << 23U;
  float power = 0.0F;
  std::memcpy(&power, &bits, sizeof bits);
  return power;
}

/// It defines the interface of the others, which is a part of a pack's.
class PortableSingles {
 public:
  static constexpr Index width = 16;

  PortableSingles() = default;
  KOKKOS_FORCEINLINE_FUNCTION explicit PortableSingles(float value) {
    for (float& lane : lane_) lane = value;
  }
  KOKKOS_FORCEINLINE_FUNCTION static PortableSingles load(const float* from) {
    return generate([&](Index k) { return from[k]; });
  }
  KOKKOS_FORCEINLINE_FUNCTION void store(float* to) const {
    for (Index k = 0; k < width; ++k) to[k] = lane_[k];
  }
  KOKKOS_FORCEINLINE_FUNCTION PortableSingles operator*(const PortableSingles& b) const {
    return generate([&](Index k) { return lane_[k] * b.lane_[k]; });
  }
  KOKKOS_FORCEINLINE_FUNCTION PortableSingles minus_product(const PortableSingles& a,
                                                            const PortableSingles& b) const {
    return generate([&](Index k) { return lane_[k] - a.lane_[k] * b.lane_[k]; });
  }
  KOKKOS_FORCEINLINE_FUNCTION PortableSingles operator-(const PortableSingles& b) const {
    return generate([&](Index k) { return lane_[k] - b.lane_[k]; });
  }
  KOKKOS_FORCEINLINE_FUNCTION PortableSingles min(const PortableSingles& b) const {
    return generate([&](Index k) { return lane_[k] < b.lane_[k] ? lane_[k] : b.lane_[k]; });
  }
  KOKKOS_FORCEINLINE_FUNCTION PortableSingles sqrt() const {
    return generate([&](Index k) { return std::sqrt(lane_[k]); });
  }
  /// 2^n where this is n + single_rounding_shift, for -126 <= n <= 127; zero for n = -127.
  KOKKOS_FORCEINLINE_FUNCTION PortableSingles shifted_exp2() const {
    return generate([&](Index k) { return single_shifted_exp2(lane_[k]); });
  }
  KOKKOS_FORCEINLINE_FUNCTION PortableSingles keep(unsigned mask) const {
    return generate([&](Index k) { return (mask >> k & 1U) != 0 ? lane_[k] : 0.0F; });
  }

 private:
  template <class Lane>
  KOKKOS_FORCEINLINE_FUNCTION static PortableSingles generate(const Lane& lane) {
    PortableSingles result;
    for (Index k = 0; k < width; ++k) result.lane_[k] = lane(k);
    return result;
  }

  float lane_[width];
};

#ifdef FADEOUT_X86_DISPATCH
/// See the packs for the copies and the stores of these two.
class Avx2Singles {
 public:
  static constexpr Index width = PortableSingles::width;

  Avx2Singles() = default;
  FADEOUT_AVX2 explicit Avx2Singles(float value) : low_(_mm256_set1_ps(value)), high_(low_) {}
  FADEOUT_AVX2 Avx2Singles(const Avx2Singles& other)  // NOLINT(*-equals-default)
      : low_(other.low_), high_(other.high_) {}
  // NOLINTNEXTLINE(*-equals-default,*-self-assign*)
  FADEOUT_AVX2 Avx2Singles& operator=(const Avx2Singles& other) {
    low_ = other.low_;
    high_ = other.high_;
    return *this;
  }

  FADEOUT_AVX2 static Avx2Singles load(const float* from) {
    return {_mm256_loadu_ps(from), _mm256_loadu_ps(from + 8)};
  }
  FADEOUT_AVX2 void store(float* to) const {
    *reinterpret_cast<Unaligned*>(to) = low_;
    *reinterpret_cast<Unaligned*>(to + 8) = high_;
  }
  FADEOUT_AVX2 Avx2Singles operator*(const Avx2Singles& b) const {
    return {low_ * b.low_, high_ * b.high_};
  }
  FADEOUT_AVX2 Avx2Singles minus_product(const Avx2Singles& a, const Avx2Singles& b) const {
    return {_mm256_fnmadd_ps(a.low_, b.low_, low_), _mm256_fnmadd_ps(a.high_, b.high_, high_)};
  }
  FADEOUT_AVX2 Avx2Singles operator-(const Avx2Singles& b) const {
    return {low_ - b.low_, high_ - b.high_};
  }
  FADEOUT_AVX2 Avx2Singles min(const Avx2Singles& b) const {
    return {_mm256_min_ps(low_, b.low_), _mm256_min_ps(high_, b.high_)};
  }
  FADEOUT_AVX2 Avx2Singles sqrt() const { return {_mm256_sqrt_ps(low_), _mm256_sqrt_ps(high_)}; }
  FADEOUT_AVX2 Avx2Singles shifted_exp2() const {
    const __m256i low = _mm256_add_epi32(_mm256_castps_si256(low_), _mm256_set1_epi32(127));
    const __m256i high = _mm256_add_epi32(_mm256_castps_si256(high_), _mm256_set1_epi32(127));
    return {_mm256_castsi256_ps(_mm256_slli_epi32(low, 23)),
            _mm256_castsi256_ps(_mm256_slli_epi32(high, 23))};
  }
  FADEOUT_AVX2 Avx2Singles keep(unsigned mask) const {
    const __m256i bits = _mm256_set1_epi32(static_cast<int>(mask));
    const __m256i low = _mm256_sllv_epi32(bits, _mm256_setr_epi32(31, 30, 29, 28, 27, 26, 25, 24));
    const __m256i high = _mm256_sllv_epi32(bits, _mm256_setr_epi32(23, 22, 21, 20, 19, 18, 17, 16));
    return {_mm256_blendv_ps(_mm256_setzero_ps(), low_, _mm256_castsi256_ps(low)),
            _mm256_blendv_ps(_mm256_setzero_ps(), high_, _mm256_castsi256_ps(high))};
  }

 private:
  using Unaligned __attribute__((vector_size(32), aligned(4))) = float;

  FADEOUT_AVX2 Avx2Singles(const __m256& low, const __m256& high) : low_(low), high_(high) {}

  __m256 low_;
  __m256 high_;
};

class Avx512Singles {
 public:
  static constexpr Index width = PortableSingles::width;

  Avx512Singles() = default;
  FADEOUT_AVX512 explicit Avx512Singles(float value) : v_(_mm512_set1_ps(value)) {}
  FADEOUT_AVX512 Avx512Singles(const Avx512Singles& other)  // NOLINT(*-equals-default)
      : v_(other.v_) {}
  Avx512Singles& operator=(const Avx512Singles&) = default;

  FADEOUT_AVX512 static Avx512Singles load(const float* from) { return _mm512_loadu_ps(from); }
  FADEOUT_AVX512 void store(float* to) const { *reinterpret_cast<Unaligned*>(to) = v_; }
  FADEOUT_AVX512 Avx512Singles operator*(const Avx512Singles& b) const { return v_ * b.v_; }
  FADEOUT_AVX512 Avx512Singles minus_product(const Avx512Singles& a, const Avx512Singles& b) const {
    return _mm512_fnmadd_ps(a.v_, b.v_, v_);
  }
  FADEOUT_AVX512 Avx512Singles operator-(const Avx512Singles& b) const { return v_ - b.v_; }
  FADEOUT_AVX512 Avx512Singles min(const Avx512Singles& b) const {
    return _mm512_maskz_min_ps(all, v_, b.v_);
  }
  FADEOUT_AVX512 Avx512Singles sqrt() const { return _mm512_maskz_sqrt_ps(all, v_); }
  FADEOUT_AVX512 Avx512Singles shifted_exp2() const {
    const __m512i biased = _mm512_add_epi32(_mm512_castps_si512(v_), _mm512_set1_epi32(127));
    return _mm512_castsi512_ps(_mm512_maskz_slli_epi32(all, biased, 23));
  }
  FADEOUT_AVX512 Avx512Singles keep(unsigned mask) const {
    return _mm512_maskz_mov_ps(static_cast<__mmask16>(mask), v_);
  }

 private:
  using Unaligned __attribute__((vector_size(64), aligned(4))) = float;
  static constexpr __mmask16 all = 0xffffU;

  FADEOUT_AVX512 Avx512Singles(const __m512& v) : v_(v) {}

  __m512 v_;
};
#endif

}  // namespace fadeout::detail
