#pragma once

// The entries of the derivatives of a kernel matrix, eight rows at a time. A kernel depends on its
// lengths and angles only through the squared scaled distance s, so its values and its slope in s
// give all of those derivatives.

#include <fadeout/covariance/detail/entries.hpp>
#include <fadeout/statistics/detail/score.hpp>

#include <deque>

namespace fadeout::detail {

/// What functors hold. `work` has `work_arrays()` arrays of `stride` doubles, and a block is one
/// pack for each column of a request.
struct DerivativeBlocks {
  struct Source {
    Entries entries;
    bool needs_slope;
  };
  struct Sum {
    double identity;
    double whole;
    Range parts;
  };

  ConstSpan<Source> sources;
  ConstSpan<DerivativePart> parts;
  ConstSpan<Sum> directions;

  KOKKOS_INLINE_FUNCTION Index work_arrays() const {
    return 1 + 2 * static_cast<Index>(length(sources));
  }

  /// Evaluates the kernels for `block`.
  template <class Pack>
  KOKKOS_FORCEINLINE_FUNCTION void prepare(const PanelRequest& request, double* work,
                                           Offset stride) const {
    const Offset size = Offset{request.count} * lanes;
    for (Index t = 0; t < length(sources); ++t) {
      const Entries& entries = sources[t].entries;
      double* const values = work + (1 + 2 * t) * stride;
      double* const slopes = values + stride;
      for (Offset k = 0; k < size; k += lanes) Pack(0.0).store(values + k);
      for (Index axis = 0; axis < entries.dimension; ++axis)
        add_pair<Pack, false>(request, entries, {t, 1.0, axis, axis}, nullptr, values);
      for (Offset k = 0; k < size; k += lanes) Pack::load(values + k).store(slopes + k);
      entries.terms[0].profile.apply<Pack>(values, size);
      if (sources[t].needs_slope)
        to_slopes<Pack>(entries.terms[0].profile, values, size, work, slopes);
    }
  }

  /// Leaves the sum of a direction's parts at the start of `work`.
  template <class Pack>
  KOKKOS_FORCEINLINE_FUNCTION void block(Index direction, const PanelRequest& request, double* work,
                                         Offset stride) const {
    const Offset size = Offset{request.count} * lanes;
    for (Offset k = 0; k < size; k += lanes) Pack(0.0).store(work + k);
    for (Index p = directions[direction].parts.first; p < directions[direction].parts.last; ++p) {
      const DerivativePart part = parts[p];
      const double* const values = work + (1 + 2 * part.kernel) * stride;
      if (part.first_axis != DerivativePart::no_axis) {
        add_pair<Pack, true>(request, sources[part.kernel].entries, part, values + stride, work);
        continue;
      }
      for (Offset k = 0; k < size; k += lanes)
        Pack::load(work + k)
            .plus_product(Pack::load(values + k), Pack(part.weight))
            .store(work + k);
    }
  }

 private:
  /// Products of two components are capped, so that a slope of zero never meets an infinity. A
  /// square has a floor, so that the slope at distance zero is finite; its components are zero.
  static constexpr double largest_product = 1e300;
  static constexpr double least_square = 1e-100;
  /// The relative step in s at which central differences of a table are good to about 1e-9.
  static constexpr double table_step = 1e-4;

  /// Adds the weight times two components of the scaled differences, and times the slopes.
  template <class Pack, bool Sloped>
  KOKKOS_FORCEINLINE_FUNCTION static void add_pair(const PanelRequest& request,
                                                   const Entries& entries, DerivativePart part,
                                                   const double* slopes, double* sums) {
    const Offset dimension = entries.dimension;
    const double* const first = entries.coordinates + part.first_axis;
    const double* const second = entries.coordinates + part.second_axis;
    double own[2 * lanes];
    for (Index lane = 0; lane < lanes; ++lane) {
      own[lane] = first[request.rows[lane] * dimension];
      own[lanes + lane] = second[request.rows[lane] * dimension];
    }
    const Pack x = Pack::load(own);
    const Pack y = Pack::load(own + lanes);
    const Pack x_scale(entries.terms[0].inverse_lengths[part.first_axis]);
    const Pack y_scale(entries.terms[0].inverse_lengths[part.second_axis]);
    const Index* const columns = request.columns;
    const Offset count = request.count;
    for (Offset k = 0; k < count; ++k) {
      const Offset site = columns[k] * dimension;
      const Pack pair = ((x - Pack(first[site])) * x_scale * ((y - Pack(second[site])) * y_scale))
                            .min(Pack(largest_product))
                            .max(Pack(-largest_product));
      Pack weight(part.weight);
      if constexpr (Sloped) weight = weight * Pack::load(slopes + k * lanes);
      Pack::load(sums + k * lanes).plus_product(pair, weight).store(sums + k * lanes);
    }
  }

  /// The slope of a closed form over its value.
  template <class Pack>
  KOKKOS_FORCEINLINE_FUNCTION static Pack log_slope(Profile::Shape shape, const Pack& s) {
    if (shape == Profile::Shape::gaussian) return Pack(-0.5);
    if (shape == Profile::Shape::exponential) return Pack(-0.5) / s.sqrt();
    if (shape == Profile::Shape::matern_3_2)
      return Pack(-1.5) / (Pack(1.0) + (s * Pack(3.0)).sqrt());
    const Pack linear = Pack(1.0) + (s * Pack(5.0)).sqrt();
    return Pack(-5.0 / 6) * linear / linear.plus_product(s, Pack(5.0 / 3));
  }

  /// Replaces squared distances with the slopes there.
  template <class Pack>
  KOKKOS_FORCEINLINE_FUNCTION static void to_slopes(const Profile& profile, const double* values,
                                                    Offset size, double* spare, double* squares) {
    const Profile::Shape shape = profile.shape;
    if (profile.table == nullptr) {
      for (Offset k = 0; k < size; k += lanes) {
        const Pack s = Pack::load(squares + k).max(Pack(least_square));
        (log_slope(shape, s) * Pack::load(values + k)).store(squares + k);
      }
      return;
    }
    constexpr Offset room = 32 * lanes;
    double ahead[room];
    for (Offset first = 0; first < size; first += room) {
      const Offset count = size - first < room ? size - first : room;
      for (Offset k = 0; k < count; k += lanes) {
        (Pack::load(squares + first + k) * Pack(1 + table_step)).store(ahead + k);
        (Pack::load(squares + first + k) * Pack(1 - table_step)).store(spare + k);
      }
      for (Index side = 0; side < 2; ++side) profile.apply<Pack>(side == 0 ? ahead : spare, count);
      for (Offset k = 0; k < count; k += lanes) {
        const Pack step =
            Pack::load(squares + first + k).max(Pack(least_square)) * Pack(2 * table_step);
        ((Pack::load(ahead + k) - Pack::load(spare + k)) / step).store(squares + first + k);
      }
    }
  }
};

/// Owns what DerivativeBlocks reads. Site k is row order[k] of the points.
class DerivativeSource {
 public:
  DerivativeSource(ConstMatrixRef points, const HostArray<Index>& order,
                   const Derivatives& derivatives);

  DerivativeBlocks blocks() const { return {sources_, parts_, directions_}; }

 private:
  std::deque<EntrySource> kernels_;
  Array<DerivativeBlocks::Source> sources_;
  Array<DerivativePart> parts_;
  Array<DerivativeBlocks::Sum> directions_;
};

}  // namespace fadeout::detail
