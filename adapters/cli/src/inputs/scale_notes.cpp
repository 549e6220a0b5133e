#include "scale_notes.hpp"

#include <fadeout/adapter/support.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

namespace fadeout::cli {
namespace {

/// At three lengths the default kernel has fallen to 5%, so such neighbours say little.
constexpr double widest_spacing_in_lengths = 3.0;
/// Across a twentieth of a length it stays above 95%, so all sites look like one.
constexpr double least_extent_in_lengths = 0.05;
/// The default is a fifth of the unit cube. This is a hundred times less of the data.
constexpr double greatest_extent_in_lengths = 500.0;
/// Maps and sections in one unit are seldom more slender.
constexpr double greatest_ratio_of_extents = 20.0;
/// The deviations are then off by a factor of about three.
constexpr double greatest_ratio_of_variances = 10.0;
/// Fewer values do not show their variance.
constexpr std::size_t least_values_for_variance = 5;
/// Enough for the magnitude of a median. Each costs one pass over the sites.
constexpr Index spacing_samples = 15;

/// Coordinates that are judged together: one axis, the three of the sphere, or all.
struct Span {
  /// Such as " along 'x'".
  std::string where;
  ConstMatrixRef points;
};

std::vector<Span> axes_of(const Sites& sites, ConstMatrixRef points) {
  const std::vector<std::string> names = sites.coordinate_names();
  std::vector<Span> axes;
  if (sites.is_on_sphere()) axes.push_back({" on the unit sphere", points.column_range(0, 3)});
  const Index added = sites.is_on_sphere() ? 1 : 0;
  for (Index axis = 3 * added; axis < points.columns(); ++axis)
    axes.push_back({fmt::format(" along '{}'", names[axis - added]), points.column_range(axis, 1)});
  return axes;
}

/// The diagonal of the bounding box.
double extent_of(ConstMatrixRef points) {
  double extent = 0.0;
  for (const adapter::Interval& side : adapter::bounding_box(points))
    extent = std::hypot(extent, 2 * side.half_width());
  return extent;
}

/// The median distance from a site to the nearest that differs from it, for sites with an extent.
double spacing_of(ConstMatrixRef points, double extent) {
  const Index count = std::min(spacing_samples, points.rows());
  const double scale = 1.0 / extent;
  std::vector<double> nearest(count, 1.0);
  for (Index k = 0; k < count; ++k) {
    const auto site = static_cast<Index>(Offset{points.rows()} * (2 * k + 1) / (2 * count));
    for (Index row = 0; row < points.rows(); ++row) {
      double squared = 0.0;
      for (Index axis = 0; axis < points.columns(); ++axis) {
        const double step = (points(row, axis) - points(site, axis)) * scale;
        squared += step * step;
      }
      if (squared > 0.0 && squared < nearest[k]) nearest[k] = squared;
    }
  }
  std::sort(nearest.begin(), nearest.end());
  return extent * std::sqrt(nearest[count / 2]);
}

std::optional<std::string> misfit_of(const Span& span, double length) {
  const double extent = extent_of(span.points);
  if (extent == 0.0) return std::nullopt;
  if (extent < least_extent_in_lengths * length)
    return fmt::format("they span only {:.3g}{}", extent, span.where);
  if (extent <= widest_spacing_in_lengths * length) return std::nullopt;
  const double spacing = spacing_of(span.points, extent);
  if (spacing <= widest_spacing_in_lengths * length &&
      extent <= greatest_extent_in_lengths * length)
    return std::nullopt;
  return fmt::format("they lie about {:.3g} apart and span {:.3g}{}", spacing, extent, span.where);
}

}  // namespace

void note_default_length(const Sites& sites, double length, std::vector<std::string>& notes) {
  const std::optional<Points> points = sites.points_of_file();
  if (!points) return;
  std::vector<Span> spans = axes_of(sites, *points);
  if (spans.size() > 1) spans.insert(spans.begin(), {"", *points});
  for (const Span& span : spans) {
    if (const std::optional<std::string> misfit = misfit_of(span, length)) {
      notes.push_back(fmt::format(
          "The default length {} does not suit these sites: {}. Give --length, or estimate it "
          "with fit.",
          length, *misfit));
      return;
    }
  }
}

void note_shared_length(const Sites& sites, std::vector<std::string>& notes) {
  const std::optional<Points> points = sites.points_of_file();
  if (!points) return;
  const std::vector<Span> axes = axes_of(sites, *points);
  std::vector<std::pair<double, std::string>> extents;
  for (const Span& axis : axes) {
    if (const double extent = extent_of(axis.points); extent > 0.0)
      extents.emplace_back(extent, axis.where);
  }
  if (extents.size() < 2) return;
  const auto [least, greatest] = std::minmax_element(extents.begin(), extents.end());
  if (!sites.is_on_sphere() && greatest->first <= greatest_ratio_of_extents * least->first) return;
  notes.push_back(fmt::format(
      "One length serves all axes, but the sites span {:.3g}{} and {:.3g}{}. Unless those are in "
      "one unit, use fit --per-axis, or give --length one value for each.",
      greatest->first, greatest->second, least->first, least->second));
}

void note_default_variance(const std::vector<double>& values, bool has_mean, double variance,
                           std::vector<std::string>& notes) {
  if (values.size() < least_values_for_variance) return;
  const auto count = static_cast<double>(values.size());
  const double mean = has_mean ? std::accumulate(values.begin(), values.end(), 0.0) / count : 0.0;
  double observed = 0.0;
  for (const double value : values) observed += (value - mean) * (value - mean) / count;
  if (std::max(observed / variance, variance / observed) <= greatest_ratio_of_variances) return;
  notes.push_back(fmt::format(
      "The default variance {} is far from that of the values, {:.3g}. Give --variance, or "
      "estimate it with fit.",
      variance, observed));
}

}  // namespace fadeout::cli
