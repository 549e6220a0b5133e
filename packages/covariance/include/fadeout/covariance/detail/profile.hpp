#pragma once

#include <fadeout/core/detail/simd/crew.hpp>

#include <cmath>
#include <cstdint>

namespace fadeout::detail {

/// Replaces each x <= 0 with scale * exp(x), to a few units in the last place. The packs advance in
/// step, which hides the latency of the polynomial.
template <Index Count, class Pack>
KOKKOS_FORCEINLINE_FUNCTION void scaled_exp(Pack* x, double scale) {
  constexpr double log2_e = 1.4426950408889634;
  constexpr double ln2_high = 0x1.62e42feep-1;
  constexpr double ln2_low = 1.9082149292705877e-10;
  // The Chebyshev fit of (exp(r) - 1) / r on |r| <= log(2) / 2, leading coefficient first.
  constexpr double fit[] = {2.7620088445409746e-07, 2.763265575933203e-06, 2.4801521295954376e-05,
                            0.0001984119061583585,  0.0013888888917213717, 0.008333333367332009,
                            0.04166666666662413,    0.16666666666615607,   0.5000000000000001,
                            1.0000000000000013};
  Pack power[Count];
  Pack sum[Count];
  for (Index i = 0; i < Count; ++i) {
    // exp(x) = 2^n exp(r). The floor gives n = -1023, whose power is zero.
    x[i] = x[i].max(Pack(-709.0));
    const Pack shifted = Pack(rounding_shift).plus_product(x[i], Pack(log2_e));
    const Pack n = shifted - Pack(rounding_shift);
    x[i] = x[i].minus_product(n, Pack(ln2_high)).minus_product(n, Pack(ln2_low));
    power[i] = shifted.shifted_exp2() * Pack(scale);
    sum[i] = Pack(fit[0]);
  }
  for (Index k = 1; k < 10; ++k) {
    for (Index i = 0; i < Count; ++i) sum[i] = Pack(fit[k]).plus_product(sum[i], x[i]);
  }
  for (Index i = 0; i < Count; ++i) x[i] = power[i].plus_product(power[i], sum[i] * x[i]);
}

/// scale * exp(-sqrt(s)) in single precision, to about a unit in the last place of the scale.
template <class Singles>
KOKKOS_FORCEINLINE_FUNCTION Singles single_exponential(const Singles& s, float scale) {
  constexpr float log2_e = 1.44269504F;
  constexpr float ln2 = 0.693147181F;
  // Taylor's series of (1 - exp(-r)) / r in -r, leading coefficient first.
  constexpr float series[] = {1.0F / 5040, 1.0F / 720, 1.0F / 120, 1.0F / 24, 1.0F / 6, 0.5F, 1.0F};
  // exp(-z) = 2^n exp(-r). The cap gives n = -127, whose power is zero.
  const Singles z = s.sqrt().min(Singles(88.0F));
  const Singles shifted = Singles(single_rounding_shift).minus_product(z, Singles(log2_e));
  const Singles r = z.minus_product(Singles(single_rounding_shift) - shifted, Singles(ln2));
  Singles sum(series[0]);
  for (Index k = 1; k < 7; ++k) sum = Singles(series[k]).minus_product(sum, r);
  const Singles power = shifted.shifted_exp2() * Singles(scale);
  return power.minus_product(power, sum * r);
}

/// A built-in kernel as a function of the squared scaled distance s.
///
/// Where there is no closed form, log(kernel / variance) is a polynomial of degree 7 on each
/// sixteenth of a power of two in s. The leading bits of s pick the polynomial, whose coefficients
/// fill one pack, and the remaining bits are its argument.
struct Profile {
  enum class Shape { exponential, matern_3_2, matern_5_2, gaussian, matern, cauchy };

  static constexpr int argument_bits = 48;
  static constexpr double table_start = 0x1p-64;

  Shape shape = Shape::exponential;
  double variance = 1.0;
  /// Leading coefficient first, for an argument in [-1, 1].
  const double* table = nullptr;
  double table_end = 0.0;
  /// Off the table, Cauchy is (1 + s^exponent)^-coefficient. Matérn is 1 - coefficient * (s /
  /// table_start)^exponent below it, and zero above.
  double exponent = 0.0;
  double coefficient = 0.0;

  /// The plain twin of `apply`.
  KOKKOS_INLINE_FUNCTION double operator()(double s) const {
    s = s < far ? s : far;
    if (shape == Shape::exponential) return variance * std::exp(-std::sqrt(s));
    if (shape == Shape::gaussian) return variance * std::exp(-0.5 * s);
    if (shape == Shape::matern_3_2 || shape == Shape::matern_5_2) {
      const bool smoother = shape == Shape::matern_5_2;
      const double z = std::sqrt((smoother ? 5.0 : 3.0) * s);
      return variance * std::exp(-z) * (1.0 + z + (smoother ? z * z / 3.0 : 0.0));
    }
    if (s < table_start || s >= table_end) return off_table(s);
    const double t = 32.0 * from_bits((bits_of(s) & argument_mask) | bits_of(1.0)) - 33.0;
    double sum = 0.0;
    for (Index k = 0; k < lanes; ++k) sum = sum * t + polynomial_of(s)[k];
    return variance * std::exp(sum);
  }

  /// Replaces squared distances with the kernel's values. Each of a crew touches only its own.
  template <class Pack>
  KOKKOS_FORCEINLINE_FUNCTION void apply(double* values, Offset count) const {
    // A copy, which no store to `values` can alias.
    const Profile self = *this;
    constexpr Index step = Pack::interleave * lanes;
    double tail[step];
    for (Offset first = 0; first < count; first += step) {
      const Offset left = count - first;
      if (left < step)
        CrewOf<Pack>::each(step, [&](Index k) { tail[k] = k < left ? values[first + k] : 1.0; });
      self.apply_once<Pack>(left < step ? tail : values + first);
      if (left < step) CrewOf<Pack>::spread(left, [&](Offset k) { values[first + k] = tail[k]; });
    }
  }

 private:
  /// Squared distances are capped here, so that no formula meets an infinity.
  static constexpr double far = 1e300;
  static constexpr std::int64_t argument_mask = (std::int64_t{1} << argument_bits) - 1;

  KOKKOS_FORCEINLINE_FUNCTION const double* polynomial_of(double s) const {
    return table + ((bits_of(s) - bits_of(table_start)) >> argument_bits) * lanes;
  }

  KOKKOS_INLINE_FUNCTION double off_table(double s) const {
    if (s == 0.0) return variance;
    if (shape == Shape::cauchy) {
      return variance * std::exp(-coefficient * std::log1p(std::pow(s, exponent)));
    }
    return s < table_start ? variance * (1.0 - coefficient * std::pow(s / table_start, exponent))
                           : 0.0;
  }

  template <class Pack>
  KOKKOS_FORCEINLINE_FUNCTION void apply_once(double* values) const {
    if (shape == Shape::matern || shape == Shape::cauchy) return apply_table<Pack>(values);
    constexpr Index count = Pack::interleave;
    const double root = shape == Shape::exponential  ? 1.0
                        : shape == Shape::matern_3_2 ? 1.7320508075688772
                                                     : 2.23606797749979;
    Pack power[count];
    Pack x[count];
    for (Index i = 0; i < count; ++i) x[i] = Pack::load(values + i * lanes).min(Pack(far));
    if (shape == Shape::gaussian) {
      for (Index i = 0; i < count; ++i) power[i] = x[i] * Pack(-0.5);
    } else {
      for (Index i = 0; i < count; ++i) power[i] = x[i] = x[i].sqrt() * Pack(-root);
    }
    scaled_exp<count>(power, variance);
    if (shape == Shape::matern_3_2 || shape == Shape::matern_5_2) {
      const Pack quadratic(shape == Shape::matern_5_2 ? 1.0 / 3.0 : 0.0);
      for (Index i = 0; i < count; ++i) {
        power[i] =
            power[i] * Pack(1.0).plus_product(x[i], Pack(-1.0).plus_product(x[i], quadratic));
      }
    }
    for (Index i = 0; i < count; ++i) power[i].store(values + i * lanes);
  }

  template <class Pack>
  KOKKOS_FORCEINLINE_FUNCTION void apply_table(double* values) const {
    constexpr Index count = Pack::interleave;
    const Pack last(from_bits(bits_of(table_end) - 1));
    double given[count * lanes];
    LaneMask outside = 0;
    Pack sum[count];
    for (Index i = 0; i < count; ++i) {
      const Pack s = Pack::load(values + i * lanes);
      const Pack inside = s.max(Pack(table_start)).min(last);
      s.store(given + i * lanes);
      inside.store(values + i * lanes);
      // A Matérn table runs on until the kernel underflows.
      const LaneMask above = shape == Shape::cauchy ? last.below(s) : 0U;
      outside |= (s.below(Pack(table_start)) | above) << static_cast<unsigned>(i * lanes);
    }
    for (Index i = 0; i < count; ++i) {
      Pack terms[lanes];
      load_transposed(terms, [&](Index k) { return polynomial_of(values[i * lanes + k]); });
      const Pack t = Pack(-33.0).plus_product(
          Pack(32.0), Pack::load(values + i * lanes).with_bits(argument_mask, bits_of(1.0)));
      sum[i] = terms[0];
      for (Index k = 1; k < lanes; ++k) sum[i] = terms[k].plus_product(sum[i], t);
    }
    scaled_exp<count>(sum, variance);
    for (Index i = 0; i < count; ++i) sum[i].store(values + i * lanes);
    for (; outside != 0; outside &= outside - 1) {
      if (!CrewOf<Pack>::holds(lowest_lane(outside))) continue;
      const double s = given[lowest_lane(outside)];
      values[lowest_lane(outside)] = off_table(s < far ? s : far);
    }
    CrewOf<Pack>::sync();
  }
};

}  // namespace fadeout::detail
