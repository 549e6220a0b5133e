#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/quiet_arithmetic.hpp>
#include <fadeout/core/errors.hpp>
#include <fadeout/geometry/detail/point_set.hpp>
#include <fadeout/geometry/detail/turned_planes.hpp>
#include <fadeout/geometry/points.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace fadeout {
namespace {

struct Direction {
  double cosine;
  double sine;
};

/// Exact at every quarter turn, and the same for angles that differ by whole turns.
Direction direction_of(double degrees) {
  const double turned = std::fmod(degrees, 360.0);
  const double quarters = std::floor(turned / 90.0 + 0.5);
  const double rest = (turned - 90.0 * quarters) * detail::radians_per_degree;
  Direction direction{std::cos(rest), std::sin(rest)};
  for (int k = 0; k < (static_cast<int>(quarters) + 4) % 4; ++k)
    direction = {-direction.sine, direction.cosine};
  return direction;
}

/// Adds the centres of the cells of width about `spacing` that lie between `inner` and `outer` from
/// the box. An axis along which the box is flat stays flat.
void add_shell(const std::vector<detail::Interval>& box, double spacing, double inner, double outer,
               Points& points) {
  std::array<Offset, 3> cells{1, 1, 1};
  for (Index a = 0; a < points.dimension; ++a) {
    if (box[a].half_width() > 0.0)
      cells[a] = std::lround(2 * (box[a].half_width() + outer) / spacing);
  }
  for (Offset cell = 0; cell < cells[0] * cells[1] * cells[2]; ++cell) {
    std::array<double, 3> point{};
    double outside = 0.0;
    Offset rest = cell;
    for (Index a = 0; a < points.dimension; rest /= cells[a++]) {
      const double share = static_cast<double>(2 * (rest % cells[a]) + 1 - cells[a]) / cells[a];
      const double offset = share * (box[a].half_width() + outer);
      point[a] = box[a].middle() + offset;
      outside = std::max(outside, std::fabs(offset) - box[a].half_width());
    }
    if (outside > inner + 0.25 * spacing) {
      points.coordinates.insert(points.coordinates.end(), point.begin(),
                                point.begin() + points.dimension);
    }
  }
}

}  // namespace

Points on_sphere(ConstMatrixRef longitude_latitude) {
  const ConstMatrixRef sites = longitude_latitude;
  if (sites.columns() < 2) {
    throw InputError("a site on the sphere needs two coordinates, longitude and latitude");
  }
  detail::check_points(sites);
  Points points{{}, sites.columns() + 1};
  points.coordinates.reserve(Offset{sites.rows()} * points.dimension);
  for (Index row = 0; row < sites.rows(); ++row) {
    if (std::fabs(sites(row, 1)) > 90.0) {
      throw InputError(fmt::format("the latitude of row {} is {}; it must lie between -90 and 90 "
                                   "degrees, and come after the longitude",
                                   row, sites(row, 1)),
                       {row});
    }
    const Direction east = direction_of(sites(row, 0));
    const Direction north = direction_of(sites(row, 1));
    points.coordinates.insert(points.coordinates.end(),
                              {north.cosine * east.cosine, north.cosine * east.sine, north.sine});
    for (Index a = 2; a < sites.columns(); ++a) points.coordinates.push_back(sites(row, a));
  }
  return points;
}

Points rotated(ConstMatrixRef points, const std::vector<double>& angles) {
  const detail::QuietArithmetic quiet;
  if (angles.size() == 2 || angles.size() > 3) {
    throw InputError(fmt::format(
        "there are {} angles; give one to turn two axes, or three to turn three", angles.size()));
  }
  Points turned{std::vector<double>(Offset{points.rows()} * points.columns()), points.columns()};
  const MatrixRef x =
      MatrixRef::row_major(turned.coordinates.data(), points.rows(), points.columns());
  detail::copy(points, x);
  for (std::size_t k = 0; k < angles.size(); ++k) {
    const auto [from, towards] = detail::turned_planes.at(k);
    if (!std::isfinite(angles[k]))
      throw InputError(fmt::format("an angle is {}; it must be finite", angles[k]));
    if (towards >= x.columns()) {
      throw InputError(fmt::format(
          "the angles turn {} axes, but the points have {}; give fewer angles, or more coordinates",
          angles.size() == 1 ? 2 : 3, x.columns()));
    }
    const auto [cosine, sine] = direction_of(angles[k]);
    for (Index row = 0; row < x.rows(); ++row) {
      const double along = cosine * x(row, from) + sine * x(row, towards);
      x(row, towards) = cosine * x(row, towards) - sine * x(row, from);
      x(row, from) = along;
    }
  }
  return turned;
}

Points surrounding_points(ConstMatrixRef points) {
  detail::check_points(points);
  if (points.columns() > 3) {
    throw InputError(fmt::format(
        "the points have {} coordinates, and only up to 3 can be surrounded; give artificial "
        "points of your own",
        points.columns()));
  }
  const std::vector<detail::Interval> box = detail::bounding_box(points);
  double widest = 0.0;
  for (const detail::Interval& side : box) widest = std::max(widest, 2 * side.half_width());
  Points around{{}, points.columns()};
  if (widest == 0.0) return around;

  // The finest lattice has about as many cells in the box as there are points.
  const auto cells_at = [&](double spacing) {
    double cells = 1.0;
    for (const detail::Interval& side : box)
      cells *= std::max(1.0, 2 * side.half_width() / spacing);
    return cells;
  };
  double spacing = widest;
  while (cells_at(spacing / 1.25) <= points.rows()) spacing /= 1.25;
  for (double inner = 0.0; inner < widest; spacing *= 2) {
    add_shell(box, spacing, inner, inner + 2 * spacing, around);
    inner += 2 * spacing;
  }
  return around;
}

}  // namespace fadeout
