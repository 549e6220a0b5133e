// Solves kernel systems on random points to a tolerance: one in a single call, and then several
// with one set-up. Usage: example_kernel_solve [POINTS]

#include <fadeout/solver/solve.hpp>

#include "random_points.hpp"

#include <Kokkos_Core.hpp>

#include <cmath>
#include <exception>
#include <iostream>
#include <string>
#include <vector>

int main(int argc, char** argv) try {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  const int n = argc > 1 ? std::stoi(argv[1]) : 100000;
  const fadeout::Points points = random_points(n, /*seed=*/1);
  const fadeout::KernelMatrix matrix(points, fadeout::Matern(/*nu=*/0.5, /*lengths=*/0.2),
                                     /*nugget=*/0.01);
  std::vector<double> b(n, 1.0);
  std::vector<double> x(n);

  fadeout::KernelSolveOptions options;
  options.tolerance = 1e-6;
  const fadeout::KernelSolveReport report = fadeout::solve(matrix, b, x, options);
  std::cout << report;

  const fadeout::KernelSolver solver(matrix, options);
  for (int wave = 1; wave <= 3; ++wave) {
    for (int row = 0; row < n; ++row) b[row] = std::cos(wave * row);
    solver.solve(b, x);
  }

  // One exact row of the last system.
  std::vector<double> first(1);
  matrix.multiply_rows({0}, x, first);
  return std::abs(first[0] - b[0]) < options.tolerance * std::sqrt(n) ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
