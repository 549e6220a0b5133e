// Times fadeout::solve from the points to the answer, beside the exact product, and prints JSON.
// Usage: benchmark_kernel_solve square|clusters|sphere|cube POINTS NU

#include <fadeout/core/errors.hpp>
#include <fadeout/solver/solve.hpp>

#include "measures.hpp"
#include "point_clouds.hpp"

#include <Kokkos_Core.hpp>
#include <nlohmann/json.hpp>

#include <iostream>

namespace fadeout::benchmarks {
namespace {

Points cloud_named(const std::string& name, Index size) {
  if (name == "square") return uniform_cloud(size, 2);
  if (name == "clusters") return forty_clusters(size);
  if (name == "sphere") return sphere_cloud(size);
  if (name == "cube") return uniform_cloud(size, 3);
  throw InputError("there is no cloud " + name);
}

/// The least of three on fewer points, scaled by the square of their number.
double exact_product_seconds(const std::string& cloud, Index size, const Kernel& kernel) {
  const KernelMatrix matrix(cloud_named(cloud, std::min(size, 20000)), kernel);
  Vector x = normal_vector(matrix.size());
  double least = INFINITY;
  for (int repeat = 0; repeat < 3; ++repeat)
    least = std::min(least, seconds_of([&] { matrix.multiply(x, x); }));
  return least * std::pow(1.0 * size / matrix.size(), 2);
}

nlohmann::json measure_solve(const std::string& cloud, Index size, double nu) {
  const Points points = cloud_named(cloud, size);
  const Matern kernel(nu, 0.2);
  const Vector b = normal_vector(size);
  Vector x(size);
  KernelSolveOptions options;
  options.tolerance = 1e-6;
  KernelSolveReport report;
  const double total = seconds_of([&] { report = solve({points, kernel, 0.01}, b, x, options); });
  nlohmann::json seconds{{"total", total}};
  for (const PhaseTime& phase : report.seconds) seconds[phase.name] = phase.seconds;
  return {{"n", size},
          {"iterations", report.iterations},
          {"neighbors", report.preconditioner.neighbors.value_or(0)},
          {"residual", report.residual},
          {"sampled_residual", sampled_difference({points, kernel, 0.01}, x, b)},
          {"exact_product", exact_product_seconds(cloud, size, kernel)},
          {"seconds", seconds}};
}

}  // namespace
}  // namespace fadeout::benchmarks

int main(int argc, char** argv) try {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  std::cout << fadeout::benchmarks::measure_solve(arguments.at(0), std::stoi(arguments.at(1)),
                                                  std::stod(arguments.at(2)))
            << '\n';
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
