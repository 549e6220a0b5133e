// Times a kernel product on uniform points, and prints JSON.
// Usage: benchmark_hierarchical_cost fast|exact|hmat POINTS TOLERANCE DIMENSION

#include <fadeout/hierarchical/fast_product.hpp>

#include "measures.hpp"
#include "point_clouds.hpp"
#ifdef FADEOUT_HAS_HMAT
#include "hmat_product.hpp"
#endif

#include <Kokkos_Core.hpp>
#include <nlohmann/json.hpp>

#include <functional>
#include <iostream>

namespace fadeout::benchmarks {
namespace {

using Product = std::function<void(const Vector&, Vector&)>;

Product make_product(const std::string& name, const KernelMatrix& matrix, double tolerance) {
  if (name == "exact") return [matrix](const Vector& x, Vector& y) { matrix.multiply(x, y); };
  if (name == "fast")
    return [fast = FastProduct(matrix, tolerance)](const Vector& x, Vector& y) {
      fast.multiply(x, y);
    };
#ifdef FADEOUT_HAS_HMAT
  if (name == "hmat") {
    return [peer = std::make_shared<HmatProduct>(matrix.points(), 0.2, tolerance)](
               const Vector& x, Vector& y) { peer->multiply(x, y); };
  }
#endif
  throw InputError("there is no product " + name);
}

nlohmann::json measure_product(const std::string& name, Index size, double tolerance,
                               Index dimension) {
  const KernelMatrix matrix(uniform_cloud(size, dimension), Matern(0.5, 0.2));
  const Vector x = normal_vector(size);
  Vector y(size);
  Product product;
  const double setup = seconds_of([&] { product = make_product(name, matrix, tolerance); });
  double best = seconds_of([&] { product(x, y); });
  for (double spent = best; spent < 3.0; spent += best)
    best = std::min(best, seconds_of([&] { product(x, y); }));

  return {{"n", size},
          {"error", sampled_difference(matrix, x, y)},
          {"seconds", {{"setup", setup}, {"product", best}, {"total", setup + best}}}};
}

}  // namespace
}  // namespace fadeout::benchmarks

int main(int argc, char** argv) try {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  std::cout << fadeout::benchmarks::measure_product(arguments.at(0), std::stoi(arguments.at(1)),
                                                    std::stod(arguments.at(2)),
                                                    std::stoi(arguments.at(3)))
            << '\n';
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
