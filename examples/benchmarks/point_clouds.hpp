#pragma once

#include <fadeout/core/detail/random.hpp>
#include <fadeout/geometry/points.hpp>

#include <array>
#include <cmath>
#include <string>
#include <vector>

namespace fadeout::benchmarks {

inline Points uniform_cloud(Index count, Index dimension) {
  const detail::RandomStream random(1);
  Points points{std::vector<double>(Offset{count} * dimension), dimension};
  Offset draw = 0;
  for (double& x : points.coordinates) x = random.uniform(draw++);
  return points;
}

/// Ten normal clusters in the unit square. They hold from a half to a thousandth of the points, and
/// are from 0.05 to 0.00001 wide, in no matching order.
inline Points clustered_cloud(Index count) {
  const detail::RandomStream random(2);
  const detail::RandomStream centres(3);
  Points points{{}, 2};
  for (Offset i = 0; i < count; ++i) {
    const auto cluster = std::min<Offset>(9, static_cast<Offset>(-std::log2((i + 0.5) / count)));
    const double width = 0.05 * std::pow(2e-4, static_cast<double>((3 + 7 * cluster) % 10) / 9);
    for (Offset a = 0; a < 2; ++a)
      points.coordinates.push_back(centres.uniform(2 * cluster + a) +
                                   width * random.normal(2 * i + a));
  }
  return points;
}

/// Forty normal clusters of equal size in the unit square, from 0.001 to 0.1 wide.
inline Points forty_clusters(Index count) {
  constexpr Offset clusters = 40;
  const detail::RandomStream random(5);
  const detail::RandomStream centres(6);
  Points points{{}, 2};
  for (Offset i = 0; i < count; ++i) {
    const Offset cluster = i % clusters;
    const double width = 1e-3 * std::pow(100.0, static_cast<double>(cluster) / (clusters - 1));
    for (Offset a = 0; a < 2; ++a)
      points.coordinates.push_back(centres.uniform(2 * cluster + a) +
                                   width * random.normal(2 * i + a));
  }
  return points;
}

/// Uniform on the sphere of radius one.
inline Points sphere_cloud(Index count) {
  const detail::RandomStream random(5);
  Points points{{}, 3};
  for (Offset i = 0; i < count; ++i) {
    const std::array x = {random.normal(3 * i), random.normal(3 * i + 1), random.normal(3 * i + 2)};
    for (const double part : x) points.coordinates.push_back(part / std::hypot(x[0], x[1], x[2]));
  }
  return points;
}

/// Forty orbits of a satellite inclined by 98 degrees, over a turning sphere.
inline Points track_cloud(Index count) {
  constexpr double degrees = 57.29577951308232;
  const double tilt = 98.0 / degrees;
  Points sites{{}, 2};
  for (Index i = 0; i < count; ++i) {
    const double angle = 40.0 * 360.0 / degrees * i / count;
    const double east = std::atan2(std::cos(tilt) * std::sin(angle), std::cos(angle));
    sites.coordinates.push_back((east - angle / 14.57) * degrees);
    sites.coordinates.push_back(std::asin(std::sin(tilt) * std::sin(angle)) * degrees);
  }
  return on_sphere(sites);
}

/// The unit square, bent into twenty dimensions by random waves.
inline Points surface_cloud(Index count) {
  constexpr Index dimension = 20;
  const Points flat = uniform_cloud(count, 2);
  const detail::RandomStream random(4);
  Points points{{}, dimension};
  for (Offset i = 0; i < count; ++i) {
    for (Offset a = 0; a < dimension; ++a) {
      const double phase = 2 * (random.normal(3 * a) * flat.coordinates[2 * i] +
                                random.normal(3 * a + 1) * flat.coordinates[2 * i + 1]);
      points.coordinates.push_back(0.16 * std::sin(phase + 6.28 * random.uniform(1000 + a)));
    }
  }
  return points;
}

struct NamedCloud {
  std::string name;
  Points points;
};

inline std::vector<NamedCloud> point_clouds(Index count) {
  return {{"2D", uniform_cloud(count, 2)},
          {"3D", uniform_cloud(count, 3)},
          {"clusters", clustered_cloud(count)},
          {"tracks", track_cloud(count)},
          {"surface", surface_cloud(count)}};
}

}  // namespace fadeout::benchmarks
