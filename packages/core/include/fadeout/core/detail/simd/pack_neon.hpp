#pragma once

// The packs of 64-bit Arm. Every such processor has NEON, so they need no attribute.

#include <fadeout/core/detail/simd/instruction_set.hpp>
#include <fadeout/core/detail/simd/pack.hpp>

#ifdef FADEOUT_NEON
#include <arm_neon.h>

namespace fadeout::detail {

/// PortableQuad in two registers.
class NeonQuad {
 public:
  static NeonQuad load(const double* from) { return {vld1q_f64(from), vld1q_f64(from + 2)}; }
  static NeonQuad load(const float* from) {
    const float32x4_t four = vld1q_f32(from);
    return {vcvt_f64_f32(vget_low_f32(four)), vcvt_high_f64_f32(four)};
  }
  void store(double* to) const {
    vst1q_f64(to, low_);
    vst1q_f64(to + 2, high_);
  }
  void subtract(double scale, const NeonQuad& other) {
    low_ = vfmsq_n_f64(low_, other.low_, scale);
    high_ = vfmsq_n_f64(high_, other.high_, scale);
  }

  static NeonQuad zero() { return {vdupq_n_f64(0.0), vdupq_n_f64(0.0)}; }
  void add_product(const NeonQuad& a, const NeonQuad& b) {
    low_ = vfmaq_f64(low_, a.low_, b.low_);
    high_ = vfmaq_f64(high_, a.high_, b.high_);
  }
  double sum_three() const { return vaddvq_f64(low_) + high_[0]; }
  void subtract_three_from(double* to) const {
    vst1q_f64(to, vld1q_f64(to) - low_);
    to[2] -= high_[0];
  }

 private:
  NeonQuad(float64x2_t low, float64x2_t high) : low_(low), high_(high) {}

  float64x2_t low_;
  float64x2_t high_;
};

/// PortableSingles in four registers.
class NeonSingles {
 public:
  static constexpr Index width = PortableSingles::width;

  NeonSingles() = default;
  explicit NeonSingles(float value) {
    for (float32x4_t& part : v_) part = vdupq_n_f32(value);
  }
  static NeonSingles load(const float* from) {
    return generate([&](Index k) { return vld1q_f32(from + 4 * k); });
  }
  void store(float* to) const {
    for (Index k = 0; k < 4; ++k) vst1q_f32(to + 4 * k, v_[k]);
  }
  NeonSingles operator*(const NeonSingles& b) const {
    return generate([&](Index k) { return v_[k] * b.v_[k]; });
  }
  NeonSingles minus_product(const NeonSingles& a, const NeonSingles& b) const {
    return generate([&](Index k) { return vfmsq_f32(v_[k], a.v_[k], b.v_[k]); });
  }
  NeonSingles operator-(const NeonSingles& b) const {
    return generate([&](Index k) { return v_[k] - b.v_[k]; });
  }
  NeonSingles min(const NeonSingles& b) const {
    return generate([&](Index k) { return vbslq_f32(vcltq_f32(v_[k], b.v_[k]), v_[k], b.v_[k]); });
  }
  NeonSingles sqrt() const {
    return generate([&](Index k) { return vsqrtq_f32(v_[k]); });
  }
  NeonSingles shifted_exp2() const {
    return generate([&](Index k) {
      return vreinterpretq_f32_u32(vshlq_n_u32(vreinterpretq_u32_f32(v_[k]) + 127U, 23));
    });
  }
  NeonSingles keep(unsigned mask) const {
    return generate([&](Index k) {
      const uint32x4_t kept = vtstq_u32(vdupq_n_u32(mask), uint32x4_t{1, 2, 4, 8} << (4 * k));
      return vreinterpretq_f32_u32(vreinterpretq_u32_f32(v_[k]) & kept);
    });
  }

 private:
  template <class Part>
  static NeonSingles generate(const Part& part) {
    return {part(0), part(1), part(2), part(3)};
  }
  NeonSingles(float32x4_t a, float32x4_t b, float32x4_t c, float32x4_t d) : v_{a, b, c, d} {}

  float32x4_t v_[4];
};

/// PortablePack in four of the 32 registers.
class NeonPack {
 public:
  static constexpr Index width = lanes;
  static constexpr Index interleave = 2;
  static constexpr Index sums = 6;

  using Quad = NeonQuad;
  using Singles = NeonSingles;

  NeonPack() = default;
  explicit NeonPack(double value) {
    for (float64x2_t& part : v_) part = vdupq_n_f64(value);
  }

  static NeonPack load(const double* from) {
    return generate([&](Index k) { return vld1q_f64(from + 2 * k); });
  }
  static NeonPack load(const float* from) {
    return generate([&](Index k) { return vcvt_f64_f32(vld1_f32(from + 2 * k)); });
  }
  static NeonPack load(const std::int32_t* from) {
    return generate([&](Index k) { return vcvtq_f64_s64(vmovl_s32(vld1_s32(from + 2 * k))); });
  }
  static NeonPack gather(const double* from, const Index* places) {
    return generate([&](Index k) {
      return float64x2_t{from[places[2 * k]], from[places[2 * k + 1]]};
    });
  }
  void store(double* to) const {
    for (Index k = 0; k < 4; ++k) vst1q_f64(to + 2 * k, v_[k]);
  }
  void store(float* to) const {
    vst1q_f32(to, vcvt_high_f32_f64(vcvt_f32_f64(v_[0]), v_[1]));
    vst1q_f32(to + 4, vcvt_high_f32_f64(vcvt_f32_f64(v_[2]), v_[3]));
  }
  void store(std::int32_t* to) const {
    for (Index k = 0; k < 4; ++k) vst1_s32(to + 2 * k, vmovn_s64(vcvtq_s64_f64(v_[k])));
  }

  NeonPack operator+(const NeonPack& b) const {
    return generate([&](Index k) { return v_[k] + b.v_[k]; });
  }
  NeonPack operator-(const NeonPack& b) const {
    return generate([&](Index k) { return v_[k] - b.v_[k]; });
  }
  NeonPack operator*(const NeonPack& b) const {
    return generate([&](Index k) { return v_[k] * b.v_[k]; });
  }
  NeonPack operator/(const NeonPack& b) const {
    return generate([&](Index k) { return v_[k] / b.v_[k]; });
  }
  NeonPack plus_product(const NeonPack& a, const NeonPack& b) const {
    return generate([&](Index k) { return vfmaq_f64(v_[k], a.v_[k], b.v_[k]); });
  }
  NeonPack minus_product(const NeonPack& a, const NeonPack& b) const {
    return generate([&](Index k) { return vfmsq_f64(v_[k], a.v_[k], b.v_[k]); });
  }
  /// NEON's own minimum and maximum treat a NaN otherwise than the other packs do.
  NeonPack min(const NeonPack& b) const {
    return generate([&](Index k) { return vbslq_f64(vcltq_f64(v_[k], b.v_[k]), v_[k], b.v_[k]); });
  }
  NeonPack max(const NeonPack& b) const {
    return generate([&](Index k) { return vbslq_f64(vcgtq_f64(v_[k], b.v_[k]), v_[k], b.v_[k]); });
  }
  NeonPack sqrt() const {
    return generate([&](Index k) { return vsqrtq_f64(v_[k]); });
  }
  NeonPack shifted_exp2() const {
    return generate([&](Index k) { return vreinterpretq_f64_u64((bits(k) + 1023U) << 52); });
  }
  NeonPack with_bits(std::int64_t kept, std::int64_t set) const {
    return generate([&](Index k) {
      return vreinterpretq_f64_s64((vreinterpretq_s64_f64(v_[k]) & kept) | set);
    });
  }

  LaneMask below(const NeonPack& b) const {
    return mask_of([&](Index k) { return vcltq_f64(v_[k], b.v_[k]); });
  }
  LaneMask at_most(const NeonPack& b) const {
    return mask_of([&](Index k) { return vcleq_f64(v_[k], b.v_[k]); });
  }
  NeonPack keep(LaneMask mask) const {
    return generate([&](Index k) {
      return vreinterpretq_f64_u64(bits(k) & vtstq_u64(vdupq_n_u64(mask), lane_bits(k)));
    });
  }

  double sum() const { return vaddvq_f64((v_[0] + v_[2]) + (v_[1] + v_[3])); }

  static void transpose(NeonPack* rows) {
    NeonPack given[lanes];
    for (Index i = 0; i < lanes; ++i) given[i] = rows[i];
    for (Index j = 0; j < 4; ++j) {
      rows[2 * j] =
          generate([&](Index k) { return vzip1q_f64(given[2 * k].v_[j], given[2 * k + 1].v_[j]); });
      rows[2 * j + 1] =
          generate([&](Index k) { return vzip2q_f64(given[2 * k].v_[j], given[2 * k + 1].v_[j]); });
    }
  }

 private:
  template <class Part>
  static NeonPack generate(const Part& part) {
    return {part(0), part(1), part(2), part(3)};
  }
  NeonPack(float64x2_t a, float64x2_t b, float64x2_t c, float64x2_t d) : v_{a, b, c, d} {}

  uint64x2_t bits(Index k) const { return vreinterpretq_u64_f64(v_[k]); }
  static uint64x2_t lane_bits(Index k) { return uint64x2_t{1, 2} << (2 * k); }

  template <class Compare>
  static LaneMask mask_of(const Compare& compare) {
    const auto part = [&](Index k) { return compare(k) & lane_bits(k); };
    return static_cast<LaneMask>(vaddvq_u64((part(0) | part(1)) | (part(2) | part(3))));
  }

  float64x2_t v_[4];
};

}  // namespace fadeout::detail
#endif
