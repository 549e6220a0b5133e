#pragma once

#include <fadeout/core/matrix_ref.hpp>
#include <fadeout/core/types.hpp>

#include <vector>

namespace fadeout {

/// Points that own their coordinates, one point after another.
struct Points {
  std::vector<double> coordinates;
  Index dimension = 0;

  Index size() const {
    return dimension > 0 ? static_cast<Index>(coordinates.size() / dimension) : 0;
  }
  operator ConstMatrixRef() const {
    return ConstMatrixRef::row_major(coordinates.data(), size(), dimension);
  }
};

/// Replaces the first two columns, longitude and latitude in degrees, with three coordinates on the
/// unit sphere, so that distance is chordal. Further columns, such as time, follow unchanged. Sites
/// that coincide on the sphere coincide exactly. A latitude beyond a pole is an InputError.
Points on_sphere(ConstMatrixRef longitude_latitude);

/// The coordinates of the points along turned axes, so that a kernel's lengths can lie askew. The
/// angles are in degrees, and there are none, one or three. The first turns axis 1 towards axis 2,
/// the second turns the new axis 1 towards axis 3, and the third the new axis 2 towards the new
/// axis 3. Further columns follow unchanged. Too few columns are an InputError.
Points rotated(ConstMatrixRef points, const std::vector<double>& angles);

/// Points around the bounding box of `points`, as dense as those next to it and sparser farther
/// out, for FactorOptions::artificial_points. For one to three dimensions.
Points surrounding_points(ConstMatrixRef points);

}  // namespace fadeout
