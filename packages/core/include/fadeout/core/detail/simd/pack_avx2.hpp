#pragma once

#include <fadeout/core/detail/simd/instruction_set.hpp>
#include <fadeout/core/detail/simd/pack.hpp>

#ifdef FADEOUT_X86_DISPATCH
#include <immintrin.h>

namespace fadeout::detail {

/// PortableQuad in one register.
class Avx2Quad {
 public:
  FADEOUT_AVX2 Avx2Quad(const Avx2Quad& other) : v_(other.v_) {}  // NOLINT(*-equals-default)
  Avx2Quad& operator=(const Avx2Quad&) = default;

  FADEOUT_AVX2 static Avx2Quad load(const double* from) { return _mm256_loadu_pd(from); }
  FADEOUT_AVX2 static Avx2Quad load(const float* from) {
    return _mm256_cvtps_pd(_mm_loadu_ps(from));
  }
  FADEOUT_AVX2 void store(double* to) const { _mm256_storeu_pd(to, v_); }
  FADEOUT_AVX2 void subtract(double scale, const Avx2Quad& other) {
    v_ = _mm256_fnmadd_pd(_mm256_set1_pd(scale), other.v_, v_);
  }

  FADEOUT_AVX2 static Avx2Quad zero() { return _mm256_setzero_pd(); }
  FADEOUT_AVX2 void add_product(const Avx2Quad& a, const Avx2Quad& b) {
    v_ = _mm256_fmadd_pd(a.v_, b.v_, v_);
  }
  FADEOUT_AVX2 double sum_three() const { return v_[0] + v_[1] + v_[2]; }
  FADEOUT_AVX2 void subtract_three_from(double* to) const {
    _mm_storeu_pd(to, _mm_loadu_pd(to) - _mm256_castpd256_pd128(v_));
    to[2] -= v_[2];
  }

 private:
  FADEOUT_AVX2 Avx2Quad(const __m256d& v) : v_(v) {}

  __m256d v_;
};

/// PortablePack in two AVX2 registers. See Avx512Pack for the copy constructor and the stores.
class Avx2Pack {
 public:
  static constexpr Index width = lanes;
  static constexpr Index interleave = 2;
  static constexpr Index sums = 6;

  using Quad = Avx2Quad;
  using Singles = Avx2Singles;

  Avx2Pack() = default;
  FADEOUT_AVX2 explicit Avx2Pack(double value) : low_(_mm256_set1_pd(value)), high_(low_) {}
  FADEOUT_AVX2 Avx2Pack(const Avx2Pack& other)  // NOLINT(*-equals-default)
      : low_(other.low_), high_(other.high_) {}
  // NOLINTNEXTLINE(*-equals-default,*-self-assign*)
  FADEOUT_AVX2 Avx2Pack& operator=(const Avx2Pack& other) {
    // Member by member: the default copies through memory in 16-byte pieces.
    low_ = other.low_;
    high_ = other.high_;
    return *this;
  }

  FADEOUT_AVX2 static Avx2Pack load(const double* from) {
    return {_mm256_loadu_pd(from), _mm256_loadu_pd(from + 4)};
  }
  FADEOUT_AVX2 static Avx2Pack load(const float* from) {
    return {_mm256_cvtps_pd(_mm_loadu_ps(from)), _mm256_cvtps_pd(_mm_loadu_ps(from + 4))};
  }
  FADEOUT_AVX2 static Avx2Pack load(const std::int32_t* from) {
    const auto* const halves = reinterpret_cast<const __m128i*>(from);
    return {_mm256_cvtepi32_pd(_mm_loadu_si128(halves)),
            _mm256_cvtepi32_pd(_mm_loadu_si128(halves + 1))};
  }
  FADEOUT_AVX2 static Avx2Pack gather(const double* from, const Index* places) {
    return {_mm256_setr_pd(from[places[0]], from[places[1]], from[places[2]], from[places[3]]),
            _mm256_setr_pd(from[places[4]], from[places[5]], from[places[6]], from[places[7]])};
  }
  FADEOUT_AVX2 void store(std::int32_t* to) const {
    auto* const halves = reinterpret_cast<__m128i*>(to);
    _mm_storeu_si128(halves, _mm256_cvttpd_epi32(low_));
    _mm_storeu_si128(halves + 1, _mm256_cvttpd_epi32(high_));
  }
  FADEOUT_AVX2 void store(double* to) const {
    *reinterpret_cast<Unaligned*>(to) = low_;
    *reinterpret_cast<Unaligned*>(to + 4) = high_;
  }
  FADEOUT_AVX2 void store(float* to) const {
    _mm_storeu_ps(to, _mm256_cvtpd_ps(low_));
    _mm_storeu_ps(to + 4, _mm256_cvtpd_ps(high_));
  }

  FADEOUT_AVX2 Avx2Pack operator+(const Avx2Pack& b) const {
    return {low_ + b.low_, high_ + b.high_};
  }
  FADEOUT_AVX2 Avx2Pack operator-(const Avx2Pack& b) const {
    return {low_ - b.low_, high_ - b.high_};
  }
  FADEOUT_AVX2 Avx2Pack operator*(const Avx2Pack& b) const {
    return {low_ * b.low_, high_ * b.high_};
  }
  FADEOUT_AVX2 Avx2Pack operator/(const Avx2Pack& b) const {
    return {low_ / b.low_, high_ / b.high_};
  }
  FADEOUT_AVX2 Avx2Pack plus_product(const Avx2Pack& a, const Avx2Pack& b) const {
    return {_mm256_fmadd_pd(a.low_, b.low_, low_), _mm256_fmadd_pd(a.high_, b.high_, high_)};
  }
  FADEOUT_AVX2 Avx2Pack minus_product(const Avx2Pack& a, const Avx2Pack& b) const {
    return {_mm256_fnmadd_pd(a.low_, b.low_, low_), _mm256_fnmadd_pd(a.high_, b.high_, high_)};
  }
  FADEOUT_AVX2 Avx2Pack min(const Avx2Pack& b) const {
    return {_mm256_min_pd(low_, b.low_), _mm256_min_pd(high_, b.high_)};
  }
  FADEOUT_AVX2 Avx2Pack max(const Avx2Pack& b) const {
    return {_mm256_max_pd(low_, b.low_), _mm256_max_pd(high_, b.high_)};
  }
  FADEOUT_AVX2 Avx2Pack sqrt() const { return {_mm256_sqrt_pd(low_), _mm256_sqrt_pd(high_)}; }

  FADEOUT_AVX2 Avx2Pack shifted_exp2() const {
    const __m256i bias = _mm256_set1_epi64x(1023);
    return {_mm256_castsi256_pd(_mm256_slli_epi64(_mm256_castpd_si256(low_) + bias, 52)),
            _mm256_castsi256_pd(_mm256_slli_epi64(_mm256_castpd_si256(high_) + bias, 52))};
  }

  FADEOUT_AVX2 Avx2Pack with_bits(std::int64_t kept, std::int64_t set) const {
    const __m256d keeps = _mm256_castsi256_pd(_mm256_set1_epi64x(kept));
    const __m256d sets = _mm256_castsi256_pd(_mm256_set1_epi64x(set));
    return {_mm256_or_pd(_mm256_and_pd(low_, keeps), sets),
            _mm256_or_pd(_mm256_and_pd(high_, keeps), sets)};
  }

  FADEOUT_AVX2 LaneMask below(const Avx2Pack& b) const { return compare<_CMP_LT_OQ>(b); }
  FADEOUT_AVX2 LaneMask at_most(const Avx2Pack& b) const { return compare<_CMP_LE_OQ>(b); }

  FADEOUT_AVX2 Avx2Pack keep(LaneMask mask) const {
    // Each lane's bit moves into its sign, which is what a blend reads.
    const __m256i bits = _mm256_set1_epi64x(mask);
    const __m256i low = _mm256_sllv_epi64(bits, _mm256_setr_epi64x(63, 62, 61, 60));
    const __m256i high = _mm256_sllv_epi64(bits, _mm256_setr_epi64x(59, 58, 57, 56));
    return {_mm256_blendv_pd(_mm256_setzero_pd(), low_, _mm256_castsi256_pd(low)),
            _mm256_blendv_pd(_mm256_setzero_pd(), high_, _mm256_castsi256_pd(high))};
  }

  FADEOUT_AVX2 double sum() const {
    const __m256d four = low_ + high_;
    const __m128d two = _mm256_castpd256_pd128(four) + _mm256_extractf128_pd(four, 1);
    return two[0] + two[1];
  }

  FADEOUT_AVX2 static void transpose(Avx2Pack* rows) {
    for (Index i = 0; i < lanes; i += 4) {
      transpose_quarter(rows[i].low_, rows[i + 1].low_, rows[i + 2].low_, rows[i + 3].low_);
      transpose_quarter(rows[i].high_, rows[i + 1].high_, rows[i + 2].high_, rows[i + 3].high_);
    }
    for (Index i = 0; i < 4; ++i) {
      const __m256d held = rows[i].high_;
      rows[i].high_ = rows[i + 4].low_;
      rows[i + 4].low_ = held;
    }
  }

 private:
  using Unaligned __attribute__((vector_size(32), aligned(8))) = double;

  FADEOUT_AVX2 Avx2Pack(const __m256d& low, const __m256d& high) : low_(low), high_(high) {}

  template <int Predicate>
  FADEOUT_AVX2 LaneMask compare(const Avx2Pack& b) const {
    const int low = _mm256_movemask_pd(_mm256_cmp_pd(low_, b.low_, Predicate));
    const int high = _mm256_movemask_pd(_mm256_cmp_pd(high_, b.high_, Predicate));
    return static_cast<LaneMask>(low + 16 * high);
  }

  FADEOUT_AVX2 static void transpose_quarter(__m256d& a, __m256d& b, __m256d& c, __m256d& d) {
    const __m256d ab_even = _mm256_unpacklo_pd(a, b);
    const __m256d ab_odd = _mm256_unpackhi_pd(a, b);
    const __m256d cd_even = _mm256_unpacklo_pd(c, d);
    const __m256d cd_odd = _mm256_unpackhi_pd(c, d);
    a = _mm256_permute2f128_pd(ab_even, cd_even, 0x20);
    b = _mm256_permute2f128_pd(ab_odd, cd_odd, 0x20);
    c = _mm256_permute2f128_pd(ab_even, cd_even, 0x31);
    d = _mm256_permute2f128_pd(ab_odd, cd_odd, 0x31);
  }

  __m256d low_;
  __m256d high_;
};

}  // namespace fadeout::detail
#endif
