// Builds points and a sparse matrix by hand, and solves a small system of each kind.
// Usage: example_first_steps

#include <fadeout/solver/solve.hpp>
#include <fadeout/solver/stiffness.hpp>

#include <Kokkos_Core.hpp>

#include <cmath>
#include <exception>
#include <iostream>
#include <vector>

namespace {

bool solves_kernel_system() {
  // Four points in the plane: x and y of the first, then of the second, and so on.
  const fadeout::Points points{{0.0, 0.0, 0.1, 0.0, 0.0, 0.3, 0.5, 0.5}, /*dimension=*/2};
  const fadeout::Matern kernel(/*nu=*/0.5, /*lengths=*/0.2);
  const fadeout::KernelMatrix matrix(points, kernel, /*nugget=*/0.01);

  const std::vector<double> b = {1.0, 2.0, 3.0, 4.0};
  std::vector<double> x(b.size());
  const fadeout::KernelSolveReport report = fadeout::solve(matrix, b, x);

  std::vector<double> product(b.size());
  matrix.multiply(x, product);
  std::cout << "kernel matrix: x[0] " << x[0] << ", residual " << report.residual << '\n';
  return std::abs(product[0] - b[0]) < 1e-7;
}

bool solves_stiffness_system() {
  // Three nodes on a line:   2 -1  0
  //                         -1  2 -1
  //                          0 -1  2
  fadeout::SparseMatrix matrix;
  matrix.rows = matrix.columns = 3;
  matrix.row_start = {0, 2, 5, 7};
  matrix.column = {0, 1, 0, 1, 2, 1, 2};
  matrix.value = {2.0, -1.0, -1.0, 2.0, -1.0, -1.0, 2.0};
  const fadeout::Points coordinates{{0.25, 0.5, 0.75}, /*dimension=*/1};

  const std::vector<double> b = {1.0, 0.0, 1.0};
  std::vector<double> x(b.size());
  const fadeout::StiffnessFactor factor = fadeout::factorize_stiffness(matrix, coordinates);
  const fadeout::SolveReport report = factor.solve(b, x);

  std::cout << "stiffness matrix: x[0] " << x[0] << ", residual " << report.residual << '\n';
  return std::abs(x[0] - 1) + std::abs(x[1] - 1) + std::abs(x[2] - 1) < 1e-8;
}

}  // namespace

int main(int argc, char** argv) try {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  return solves_kernel_system() && solves_stiffness_system() ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
