#include "kernel_series.hpp"

#include <fadeout/core/detail/simd/parallel_simd.hpp>
#include <fadeout/covariance/detail/kernel_definition.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace fadeout::detail {
namespace {

/// Grids have a multiple of this many intervals along each axis. Being even, they hold the middle
/// of the box as well as its faces, and so the place where the two points are closest.
constexpr Index interval_step = 8;
/// f spans twice the width that each point does, so its series converges more slowly by about this.
constexpr double grid_over_degree = 1.5;

/// In units of the largest value: the rounding of the coefficients in the 2-norm, and in the sum of
/// the magnitudes of those that judge convergence.
constexpr double series_rounding = 0x1p-53;
constexpr double summed_rounding = 0x1p-46;

/// Noise has every degree. It stays within this many times the first of those.
constexpr double noise_margin = 3.0;

/// The degree is judged at the worst place of the other point, where the error is at least this
/// many times its root mean square.
constexpr double worst_place_factor = 3.0;

/// Between boxes one apart, each degree divides the error of a kernel with a kink by about this.
/// Boxes that touch get no higher degree than those would need, since splitting serves them better.
constexpr double gain_of_a_degree = 5.0;

/// Values on a tensor grid, or the coefficients of their interpolant.
struct GridValues {
  PerAxis counts{1, 1, 1};
  std::vector<double> values;

  template <class Visit>
  void for_each(const Visit& visit) const {
    const double* value = values.data();
    for (Index k = 0; k < counts[2]; ++k) {
      for (Index j = 0; j < counts[1]; ++j) {
        for (Index i = 0; i < counts[0]; ++i) visit(PerAxis{i, j, k}, *value++);
      }
    }
  }
};

double lobatto_cosine(Index step, Index intervals) {
  // As a sine it is exactly zero in the middle, and exactly odd about it.
  const Index folded = std::abs((step + intervals) % (2 * intervals) - intervals);
  return std::sin(1.5707963267948966 * (intervals - 2 * folded) / intervals);
}

/// K(h (t + shift + scale z)), for z on the grid of Chebyshev's extreme points.
GridValues sample_kernel(const BoxOffset& boxes, const Position& shift, double scale,
                         Index intervals) {
  const BoxFrame& frame = boxes.frame;
  GridValues grid;
  std::array<std::vector<double>, most_interpolated_axes> steps;
  for (Index a = 0; a < frame.dimension(); ++a) {
    grid.counts[a] = intervals + 1;
    for (Index k = 0; k <= intervals; ++k) {
      steps[a].push_back(std::ldexp(frame.sides[a], -boxes.level) *
                         (boxes.offset[a] + shift[a] + scale * lobatto_cosine(k, intervals)));
    }
  }
  const Index size = grid.counts[0] * grid.counts[1] * grid.counts[2];
  grid.values.assign(size, 0.0);
  std::vector<double> squares(size);
  for (const KernelDefinition* term = &definition_of(boxes.kernel); term != nullptr;
       term = term->addend.get()) {
    std::vector<double> differences(term->user ? Offset{size} * boxes.coordinates : 0, 0.0);
    Offset next = 0;
    grid.for_each([&](const PerAxis& node, double /*value*/) {
      double square = 0.0;
      for (Index a = 0; a < frame.dimension(); ++a) {
        const double step = steps[a][node[a]] / term->length(frame.axes[a]);
        square += step * step;
        if (term->user) differences[next * boxes.coordinates + frame.axes[a]] = steps[a][node[a]];
      }
      squares[next++] = square;
    });
    if (term->user) {
      const Position origin{};
      term->user->evaluate(
          {differences.data(), origin.data(), squares.data(), boxes.coordinates, size},
          grid.values.data());
      for (double& value : grid.values) value *= term->radial.profile.variance;
      continue;
    }
    with_packs([&](auto kind) {
      term->radial.profile.apply<typename decltype(kind)::Type>(squares.data(), size);
    });
    for (Index k = 0; k < size; ++k) grid.values[k] += squares[k];
  }
  return grid;
}

/// The cosine transform along each axis. It takes the slowest axis, and leaves it the fastest.
void to_coefficients(GridValues& grid, Index dimension) {
  const Index count = grid.counts[0];
  const Index intervals = count - 1;
  const auto end_weight = [&](Index k) { return k == 0 || k == intervals ? 0.5 : 1.0; };
  Matrix transform(count, count);
  for (Index node = 0; node < count; ++node) {
    for (Index k = 0; k < count; ++k) {
      transform(k, node) =
          2 * end_weight(k) * end_weight(node) * lobatto_cosine(k * node, intervals) / intervals;
    }
  }
  // A kernel that hardly varies would otherwise spread the rounding of its constant over all terms.
  const double constant = grid.values[grid.values.size() / 2];
  for (double& value : grid.values) value -= constant;
  Matrix lines(static_cast<Index>(grid.values.size()) / count, count);
  for (Index axis = 0; axis < dimension; ++axis) {
    std::copy(grid.values.begin(), grid.values.end(), lines.data());
    const Matrix turned = product(transform, Op::plain, lines, Op::adjoint);
    std::copy_n(turned.data(), grid.values.size(), grid.values.begin());
  }
  grid.values[0] += constant;
}

/// Infinite if a value is not finite.
double largest_magnitude(const std::vector<double>& values) {
  double largest = 0.0;
  for (const double value : values) {
    if (!std::isfinite(value)) return std::numeric_limits<double>::infinity();
    largest = std::max(largest, std::abs(value));
  }
  return largest;
}

/// A bound on what the terms from a degree on, along any axis, add anywhere.
double outer_terms(const GridValues& series, Index from) {
  double sum = 0.0;
  series.for_each([&](const PerAxis& degrees, double value) {
    if (std::max({degrees[0], degrees[1], degrees[2]}) >= from) sum += std::abs(value);
  });
  return sum;
}

/// The least total degree beyond which the terms have a 2-norm within the tolerance.
Index degree_within(const GridValues& series, double tolerance) {
  std::vector<double> squares(series.counts[0] + series.counts[1] + series.counts[2], 0.0);
  series.for_each([&](const PerAxis& degrees, double value) {
    squares[degrees[0] + degrees[1] + degrees[2]] += (value / tolerance) * (value / tolerance);
  });
  auto degree = static_cast<Index>(squares.size()) - 1;
  for (double dropped = squares[degree]; degree > 0 && dropped <= 1.0; dropped += squares[degree])
    --degree;
  return degree;
}

/// Takes the slowest axis of a series in z to its coefficient of T_i(x) T_j(y).
void contract_axis(const double* series, Index count, Index i, Index j, std::vector<double>& out) {
  std::fill(out.begin(), out.end(), 0.0);
  const double* const weights = midpoint_coefficients(i, j);
  for (Index k = i + j; k < count; k += 2) {
    const double* const slice = series + k * out.size();
    for (std::size_t m = 0; m < out.size(); ++m) out[m] += weights[k] * slice[m];
  }
}

}  // namespace

std::optional<KernelSeries> KernelSeries::between(const BoxOffset& boxes, double tolerance) {
  const Index dimension = boxes.frame.dimension();
  const double variance = boxes.kernel.variance();
  double most_degree = GradedBasis::of(dimension).most_degree();
  if (boxes.touches()) {
    most_degree =
        std::clamp(std::log(variance / tolerance) / std::log(gain_of_a_degree), 1.0, most_degree);
  }
  const double most_intervals = grid_over_degree * most_degree + interval_step;
  for (Index intervals = interval_step; intervals <= most_intervals; intervals += interval_step) {
    GridValues whole = sample_kernel(boxes, {}, 1.0, intervals);
    const double largest = largest_magnitude(whole.values);
    if (!std::isfinite(largest)) return {};
    to_coefficients(whole, dimension);
    // At a kink the terms fall slowly, so the last few say too little about those beyond.
    const double outer = outer_terms(whole, boxes.touches() ? intervals * 3 / 4 : intervals - 1);
    if (outer > std::max(tolerance, summed_rounding * largest)) {
      const double on_course =
          largest * std::pow(tolerance / largest, intervals / (2 * most_intervals));
      if (boxes.touches() && outer > on_course) return {};
      continue;
    }

    Position closest{};
    for (Index a = 0; a < dimension; ++a) closest[a] = boxes.offset[a] > 0 ? -0.5 : 0.0;
    GridValues one_sided = sample_kernel(boxes, closest, 0.5, intervals);
    if (!std::isfinite(largest_magnitude(one_sided.values))) return {};
    to_coefficients(one_sided, dimension);
    KernelSeries series;
    series.rounding_ = series_rounding * largest;

    series.degree_ =
        degree_within(one_sided, std::max((boxes.touches() ? 1.0 : worst_place_factor) * tolerance,
                                          noise_margin * series.rounding_));
    if (series.degree_ > most_degree) return {};
    series.dimension_ = dimension;
    series.counts_ = whole.counts;
    series.values_ = std::move(whole.values);
    return series;
  }
  return {};
}

Matrix KernelSeries::coefficients() const {
  const GradedBasis& basis = GradedBasis::of(dimension_);
  Matrix result(basis.terms_through(degree_), basis.terms_through(degree_));
  std::vector<double> plane(Offset{counts_[0]} * counts_[1]);
  std::vector<double> line(counts_[0]);
  // Calls work(i, j) for the degrees along an axis that leave x and y within their total.
  const auto for_each_pair = [&](Index axis, Index spent_x, Index spent_y, const auto& work) {
    for (Index i = 0; i <= degree_ - spent_x; ++i) {
      for (Index j = 0; j <= degree_ - spent_y && i + j < counts_[axis]; ++j) work(i, j);
    }
  };
  for_each_pair(2, 0, 0, [&](Index x2, Index y2) {
    if (x2 < y2) return;
    contract_axis(values_.data(), counts_[2], x2, y2, plane);
    for_each_pair(1, x2, y2, [&](Index x1, Index y1) {
      if (x2 == y2 && x1 < y1) return;
      contract_axis(plane.data(), counts_[1], x1, y1, line);
      std::array<Index, most_axis_degree + 1> rows{};
      std::array<Index, most_axis_degree + 1> columns{};
      for (Index k = 0; k <= degree_; ++k) {
        rows[k] = basis.place_of({k, x1, x2});
        columns[k] = basis.place_of({k, y1, y2});
      }
      for_each_pair(0, x1 + x2, y1 + y2, [&](Index x0, Index y0) {
        const double* const weights = midpoint_coefficients(x0, y0);
        double sum = 0.0;
        for (Index k = x0 + y0; k < counts_[0]; k += 2) sum += weights[k] * line[k];
        result(rows[x0], columns[y0]) = result(columns[y0], rows[x0]) = sum;
      });
    });
  });
  return result;
}

}  // namespace fadeout::detail
