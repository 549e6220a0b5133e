#pragma once

// -div(k grad u) + u^3 = f on the unit square, with u given on the boundary. The load f is
// manufactured from a known solution.

#include <cmath>

struct Point {
  double x;
  double y;
};

inline constexpr double pi = 3.141592653589793;

inline double conductivity(Point at) { return std::exp(3 * at.x * at.y); }

inline double exact_solution(Point at) {
  return 1 + at.x + 2 * std::sin(pi * at.x) * std::sin(pi * at.y);
}

inline double load(Point at) {
  const double u = exact_solution(at);
  const double u_x = 1 + 2 * pi * std::cos(pi * at.x) * std::sin(pi * at.y);
  const double u_y = 2 * pi * std::sin(pi * at.x) * std::cos(pi * at.y);
  const double laplacian = -2 * pi * pi * (u - 1 - at.x);
  return -conductivity(at) * (laplacian + 3 * at.y * u_x + 3 * at.x * u_y) + u * u * u;
}
