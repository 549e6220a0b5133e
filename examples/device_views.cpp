// Factors and solves with Views that live where Kokkos runs. Usage: example_device_views [POINTS]

#include <fadeout/solver/device.hpp>

#include <Kokkos_Core.hpp>

#include <cmath>
#include <exception>
#include <iostream>
#include <string>

namespace {

/// Points that spread evenly over the unit square.
void place_points(const Kokkos::DefaultExecutionSpace& space,
                  const Kokkos::View<double**>& points) {
  Kokkos::parallel_for(
      "place points", Kokkos::RangePolicy<>(space, 0, points.extent(0)), KOKKOS_LAMBDA(int i) {
        points(i, 0) = std::fmod(i * 0.7548776662466927, 1.0);
        points(i, 1) = std::fmod(i * 0.5698402909980532, 1.0);
      });
}

/// The root mean square of x - 1.
double distance_from_one(const Kokkos::DefaultExecutionSpace& space,
                         const Kokkos::View<double*>& x) {
  double squares = 0.0;
  Kokkos::parallel_reduce(
      "distance", Kokkos::RangePolicy<>(space, 0, x.extent(0)),
      KOKKOS_LAMBDA(int i, double& sum) { sum += (x(i) - 1.0) * (x(i) - 1.0); }, squares);
  return std::sqrt(squares / x.extent_int(0));
}

}  // namespace

int main(int argc, char** argv) try {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  const int n = argc > 1 ? std::stoi(argv[1]) : 20000;

  const Kokkos::DefaultExecutionSpace space;
  const Kokkos::View<double**> points("points", n, 2);
  const Kokkos::View<double*> b("b", n);
  const Kokkos::View<double*> x("x", n);
  place_points(space, points);
  Kokkos::deep_copy(space, b, 1.0);

  const fadeout::device::Scope scope(space);  // the factorization runs on `space` too
  const fadeout::KernelMatrix matrix =
      fadeout::device::kernel_matrix(space, points, fadeout::Matern(0.5, 0.2), /*nugget=*/0.01);
  const fadeout::Factor factor = fadeout::factorize(matrix);
  fadeout::device::solve(space, factor, b, x);     // x = (L L^T)^-1 b
  fadeout::device::multiply(space, matrix, x, x);  // and back, with the exact matrix
  space.fence();

  const double residual = distance_from_one(space, x);
  std::cout << "relative residual " << residual << '\n';
  return residual < 1e-2 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
