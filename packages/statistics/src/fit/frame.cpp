#include "frame.hpp"

#include <fadeout/geometry/detail/turned_planes.hpp>
#include <fadeout/geometry/points.hpp>

#include <cmath>

namespace fadeout::detail {
namespace {

double degrees_of(double sine, double cosine) {
  return std::atan2(sine, cosine) / radians_per_degree;
}

/// Column k is the new axis k.
Points axes_of(const std::vector<double>& angles) { return rotated(identity<double>(3), angles); }

double cosine_between(ConstMatrixRef a, Index first, ConstMatrixRef b, Index second) {
  return a(0, first) * b(0, second) + a(1, first) * b(1, second) + a(2, first) * b(2, second);
}

std::vector<double> angles_of(ConstMatrixRef axes) {
  std::vector<double> angles{degrees_of(axes(1, 0), axes(0, 0)),
                             degrees_of(axes(2, 0), std::hypot(axes(0, 0), axes(1, 0))), 0.0};
  const Points unrolled = axes_of(angles);
  angles[2] =
      degrees_of(cosine_between(axes, 1, unrolled, 2), cosine_between(axes, 1, unrolled, 1));
  return angles;
}

}  // namespace

std::vector<double> turned_further(const std::vector<double>& angles, Index plane, double degrees) {
  if (angles.size() == 1) return {angles[0] + degrees};
  std::vector<double> turn(3, 0.0);
  turn[plane] = degrees;
  return angles_of(rotated(axes_of(angles), turn));
}

Matrix turns_of_angles(const std::vector<double>& angles) {
  // The error of the difference is as many radians, which no standard error shows.
  constexpr double degrees = 1e-4;
  const auto count = static_cast<Index>(angles.size());
  Matrix turns(count, count);
  for (Index j = 0; j < count; ++j) {
    std::vector<double> moved = angles;
    moved[j] += degrees;
    for (Index k = 0; k < count; ++k) {
      const Plane plane = turned_planes.at(k);
      turns(k, j) = cosine_between(axes_of(moved), plane.from, axes_of(angles), plane.towards) /
                    (degrees * radians_per_degree);
    }
  }
  return turns;
}

std::vector<double> reduced_angles(std::vector<double> angles) {
  if (angles.size() == 3) angles = angles_of(axes_of(angles));
  // Half a turn of the first angle reverses two axes, and so the sense of the later turns.
  const bool reverses = !angles.empty() && std::cos(angles[0] * radians_per_degree) < 0.0;
  for (std::size_t k = 0; k < angles.size(); ++k)
    angles[k] = std::remainder(k > 0 && reverses ? -angles[k] : angles[k], 180.0);
  return angles;
}

}  // namespace fadeout::detail
