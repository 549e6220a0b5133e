#pragma once

#include <fadeout/core/detail/simd/instruction_set.hpp>
#include <fadeout/core/detail/simd/pack.hpp>
#include <fadeout/core/detail/simd/pack_avx2.hpp>

#ifdef FADEOUT_X86_DISPATCH
#include <immintrin.h>

namespace fadeout::detail {

/// PortablePack in one AVX-512 register. Intrinsics appear in their zero-masking forms where GCC 12
/// takes the plain ones for reads of uninitialised memory; the instructions are the same.
class Avx512Pack {
 public:
  static constexpr Index width = lanes;
  static constexpr Index interleave = 4;
  static constexpr Index sums = 24;

  using Quad = Avx2Quad;
  using Singles = Avx512Singles;

  Avx512Pack() = default;
  FADEOUT_AVX512 explicit Avx512Pack(double value) : v_(_mm512_set1_pd(value)) {}
  // A copy constructor that is not trivial makes calls pass packs through memory. Functions built
  // for different instruction sets then agree on the convention, even where nothing is inlined.
  FADEOUT_AVX512 Avx512Pack(const Avx512Pack& other) : v_(other.v_) {}  // NOLINT(*-equals-default)
  Avx512Pack& operator=(const Avx512Pack&) = default;

  FADEOUT_AVX512 static Avx512Pack load(const double* from) { return _mm512_loadu_pd(from); }
  FADEOUT_AVX512 static Avx512Pack load(const float* from) {
    return _mm512_maskz_cvtps_pd(all, _mm256_loadu_ps(from));
  }
  FADEOUT_AVX512 static Avx512Pack load(const std::int32_t* from) {
    return _mm512_maskz_cvtepi32_pd(all,
                                    _mm256_loadu_si256(reinterpret_cast<const __m256i*>(from)));
  }
  FADEOUT_AVX512 static Avx512Pack gather(const double* from, const Index* places) {
    return _mm512_setr_pd(from[places[0]], from[places[1]], from[places[2]], from[places[3]],
                          from[places[4]], from[places[5]], from[places[6]], from[places[7]]);
  }
  FADEOUT_AVX512 void store(std::int32_t* to) const {
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(to), _mm512_maskz_cvttpd_epi32(all, v_));
  }
  FADEOUT_AVX512 void store(double* to) const { *reinterpret_cast<Unaligned*>(to) = v_; }
  FADEOUT_AVX512 void store(float* to) const {
    _mm256_storeu_ps(to, _mm512_maskz_cvtpd_ps(all, v_));
  }

  FADEOUT_AVX512 Avx512Pack operator+(const Avx512Pack& b) const { return v_ + b.v_; }
  FADEOUT_AVX512 Avx512Pack operator-(const Avx512Pack& b) const { return v_ - b.v_; }
  FADEOUT_AVX512 Avx512Pack operator*(const Avx512Pack& b) const { return v_ * b.v_; }
  FADEOUT_AVX512 Avx512Pack operator/(const Avx512Pack& b) const { return v_ / b.v_; }
  FADEOUT_AVX512 Avx512Pack plus_product(const Avx512Pack& a, const Avx512Pack& b) const {
    return _mm512_fmadd_pd(a.v_, b.v_, v_);
  }
  FADEOUT_AVX512 Avx512Pack minus_product(const Avx512Pack& a, const Avx512Pack& b) const {
    return _mm512_fnmadd_pd(a.v_, b.v_, v_);
  }
  FADEOUT_AVX512 Avx512Pack min(const Avx512Pack& b) const {
    return _mm512_maskz_min_pd(all, v_, b.v_);
  }
  FADEOUT_AVX512 Avx512Pack max(const Avx512Pack& b) const {
    return _mm512_maskz_max_pd(all, v_, b.v_);
  }

  /// Two Newton steps from a 14-bit estimate take a fifth of the time of the hardware's root.
  FADEOUT_AVX512 Avx512Pack sqrt() const {
    const Avx512Pack estimate = _mm512_maskz_rsqrt14_pd(all, max(Avx512Pack(0x1p-1022)).v_);
    const Avx512Pack half(0.5);
    Avx512Pack root = *this * estimate;
    Avx512Pack half_inverse = half * estimate;
    const Avx512Pack defect = half.minus_product(root, half_inverse);
    root = root.plus_product(root, defect);
    half_inverse = half_inverse.plus_product(half_inverse, defect);
    return root.plus_product(minus_product(root, root), half_inverse);
  }

  FADEOUT_AVX512 Avx512Pack shifted_exp2() const {
    const __m512i biased = _mm512_add_epi64(_mm512_castpd_si512(v_), _mm512_set1_epi64(1023));
    return _mm512_castsi512_pd(_mm512_maskz_slli_epi64(all, biased, 52));
  }

  FADEOUT_AVX512 Avx512Pack with_bits(std::int64_t kept, std::int64_t set) const {
    return _mm512_castsi512_pd((_mm512_castpd_si512(v_) & _mm512_set1_epi64(kept)) |
                               _mm512_set1_epi64(set));
  }

  FADEOUT_AVX512 LaneMask below(const Avx512Pack& b) const {
    return _mm512_cmp_pd_mask(v_, b.v_, _CMP_LT_OQ);
  }
  FADEOUT_AVX512 LaneMask at_most(const Avx512Pack& b) const {
    return _mm512_cmp_pd_mask(v_, b.v_, _CMP_LE_OQ);
  }
  FADEOUT_AVX512 Avx512Pack keep(LaneMask mask) const {
    return _mm512_maskz_mov_pd(static_cast<__mmask8>(mask), v_);
  }

  FADEOUT_AVX512 double sum() const {
    const __m256d four =
        _mm512_maskz_extractf64x4_pd(all, v_, 0) + _mm512_maskz_extractf64x4_pd(all, v_, 1);
    const __m128d two = _mm256_castpd256_pd128(four) + _mm256_extractf128_pd(four, 1);
    return two[0] + two[1];
  }

  FADEOUT_AVX512 static void transpose(Avx512Pack* rows) {
    __m512d pairs[lanes];
    for (Index i = 0; i < lanes; i += 2) {
      pairs[i] = _mm512_maskz_unpacklo_pd(all, rows[i].v_, rows[i + 1].v_);
      pairs[i + 1] = _mm512_maskz_unpackhi_pd(all, rows[i].v_, rows[i + 1].v_);
    }
    for (Index i = 0; i < 2; ++i) {
      const __m512d top_even = _mm512_maskz_shuffle_f64x2(all, pairs[i], pairs[i + 2], 0x88);
      const __m512d top_odd = _mm512_maskz_shuffle_f64x2(all, pairs[i], pairs[i + 2], 0xdd);
      const __m512d low_even = _mm512_maskz_shuffle_f64x2(all, pairs[i + 4], pairs[i + 6], 0x88);
      const __m512d low_odd = _mm512_maskz_shuffle_f64x2(all, pairs[i + 4], pairs[i + 6], 0xdd);
      rows[i].v_ = _mm512_maskz_shuffle_f64x2(all, top_even, low_even, 0x88);
      rows[i + 2].v_ = _mm512_maskz_shuffle_f64x2(all, top_odd, low_odd, 0x88);
      rows[i + 4].v_ = _mm512_maskz_shuffle_f64x2(all, top_even, low_even, 0xdd);
      rows[i + 6].v_ = _mm512_maskz_shuffle_f64x2(all, top_odd, low_odd, 0xdd);
    }
  }

 private:
  /// Unlike the intrinsic's type, a store through this one can alias only doubles, so the compiler
  /// keeps pointers and indices in registers across it.
  using Unaligned __attribute__((vector_size(64), aligned(8))) = double;
  static constexpr __mmask8 all = all_lanes;

  FADEOUT_AVX512 Avx512Pack(const __m512d& v) : v_(v) {}

  __m512d v_;
};

}  // namespace fadeout::detail
#endif
