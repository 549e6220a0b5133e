#pragma once

#include <fadeout/core/types.hpp>

#include <array>

namespace fadeout::detail {

/// A turn takes the axis `from` towards the axis `towards`.
struct Plane {
  Index from;
  Index towards;
};

/// Those of the angles of `rotated`, in their order.
inline constexpr std::array<Plane, 3> turned_planes = {{{0, 1}, {0, 2}, {1, 2}}};

inline constexpr double radians_per_degree = 0.017453292519943295;

}  // namespace fadeout::detail
