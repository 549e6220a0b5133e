#pragma once

// The angles of `rotated` as a fit moves them. A step turns the axes as they now stand, in one of
// their planes, so that no choice of angles locks two steps together.

#include <fadeout/core/detail/algebra/dense_algebra.hpp>

#include <vector>

namespace fadeout::detail {

/// The angles after a further turn in the plane turned_planes[plane].
std::vector<double> turned_further(const std::vector<double>& angles, Index plane, double degrees);

/// Column j holds the turns in each plane that one more degree of angle j amounts to.
Matrix turns_of_angles(const std::vector<double>& angles);

/// The angles between -90 and 90 that give the same axes, but for their signs.
std::vector<double> reduced_angles(std::vector<double> angles);

}  // namespace fadeout::detail
