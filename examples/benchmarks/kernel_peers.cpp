// One kernel system, from the points to a residual of 1e-6, by one solver. Prints JSON.
//
//   benchmark_kernel_peers SOLVER SETTING NU LENGTH VARIANCE NUGGET SITES
//
// SOLVER is fadeout, dense, or a preconditioner for CG with Fadeout's fast product: pivoted with
// its matrix rank as the setting, or tapered with the mean number of neighbours. SITES is a
// number of uniform points in the square, or a file of two coordinates and the right-hand side.

#include <fadeout/cholmod/cholmod.hpp>
#include <fadeout/core/detail/algebra/conjugate_gradient.hpp>
#include <fadeout/core/detail/algebra/sparse_algebra.hpp>
#include <fadeout/hierarchical/fast_product.hpp>
#include <fadeout/io/table.hpp>
#include <fadeout/solver/solve.hpp>

#include "measures.hpp"
#include "peer_preconditioners.hpp"
#include "point_clouds.hpp"

#include <nlohmann/json.hpp>

#include <iostream>

namespace fadeout::benchmarks {
namespace {

constexpr double tolerance = 1e-6;
/// The answer can be thousands of times larger than the right-hand side.
constexpr double product_tolerance = 1e-10;

struct Sites {
  Points points;
  Vector b;
};

Sites sites_named(const std::string& name) {
  if (name.find_first_not_of("0123456789") == std::string::npos)
    return {uniform_cloud(std::stoi(name), 2), normal_vector(std::stoi(name))};
  const io::Table table = io::read_table(name);
  Sites sites;
  sites.points.dimension = 2;
  sites.b = table.numbers(2);
  for (Index row = 0; row < table.rows(); ++row) {
    for (const Index axis : {0, 1}) sites.points.coordinates.push_back(table.numbers(axis)[row]);
  }
  return sites;
}

/// The matrix times Wendland's function, which is positive definite in the plane.
SparseMatrix tapered(const KernelMatrix& matrix, Index neighbours) {
  const ConstMatrixRef x = matrix.points();
  const std::vector<detail::Interval> box = detail::bounding_box(x);
  const double area = 4 * box[0].half_width() * box[1].half_width();
  const double range = std::sqrt(neighbours * area / (M_PI * matrix.size()));
  std::vector<std::array<double, 3>> sorted(matrix.size());
  for (Index i = 0; i < matrix.size(); ++i) sorted[i] = {x(i, 0), x(i, 1), static_cast<double>(i)};
  std::sort(sorted.begin(), sorted.end());
  const auto fill = [&](Index i, detail::RowAccumulator& row) {
    auto next =
        std::lower_bound(sorted.begin(), sorted.end(), std::array{x(i, 0) - range, 0.0, 0.0});
    for (; next != sorted.end() && (*next)[0] < x(i, 0) + range; ++next) {
      const auto [across, up, j] = *next;
      if (std::fabs(up - x(i, 1)) >= range) continue;
      const double r = std::hypot(across - x(i, 0), up - x(i, 1)) / range;
      const auto column = static_cast<Index>(j);
      if (r < 1.0) row.add(column, std::pow(1 - r, 4) * (1 + 4 * r) * matrix.entry(i, column));
    }
  };
  return detail::build_rows(matrix.size(), matrix.size(), fill);
}

struct Iteration {
  int steps = 0;
  /// Of planning and applying the product, and of applying the preconditioner.
  double product_seconds = 0.0;
  double apply_seconds = 0.0;
};

Iteration iterate(const KernelMatrix& matrix, const Preconditioner& precondition, const Vector& b,
                  Vector& x) {
  using Block = detail::Array<double>;
  const Kokkos::Timer timer;
  const FastProduct product(matrix, product_tolerance);
  Iteration done{0, timer.seconds()};
  const auto rows = [&](const Block& v) {
    return MatrixRef::column_major(v.data(), matrix.size(), 1);
  };
  Block block("b", Offset{detail::groups_of(detail::lanes, matrix.size())} * detail::lanes);
  detail::copy(b, rows(block));
  const double target = tolerance * std::sqrt(detail::column_dots({}, block, block, 1)[0]);
  Matrix residual(matrix.size(), 1);
  const detail::CgSystem system{
      1,
      [&](const Block& v, Block& y) {
        done.product_seconds += seconds_of([&] { product.multiply(rows(v), rows(y)); });
      },
      [&](Block& z) {
        detail::copy(rows(z), residual);
        done.apply_seconds += seconds_of([&] { detail::copy(precondition(residual), rows(z)); });
      }};
  const detail::CgResult result = detail::conjugate_gradient({}, system, block, {target}, 100000);
  if (result.outcome != detail::CgResult::Outcome::converged)
    throw NumericalError("conjugate gradients did not converge");
  detail::copy(rows(block), x);
  done.steps = result.iterations;
  return done;
}

nlohmann::json measure(const std::vector<std::string>& words) {
  const std::string& solver = words.at(0);
  const Index setting = std::stoi(words.at(1));
  const Matern kernel(std::stod(words.at(2)), std::stod(words.at(3)), std::stod(words.at(4)));
  const double nugget = std::stod(words.at(5));
  const Sites sites = sites_named(words.at(6));
  const KernelMatrix matrix(sites.points, kernel, nugget);
  // Its assembly is not timed.
  SparseMatrix sparse = solver == "tapered" ? tapered(matrix, setting) : SparseMatrix{};

  Vector x(matrix.size());
  Iteration done;
  const double total = seconds_of([&] {
    if (solver == "fadeout") {
      done.steps = solve(matrix, sites.b, x, {tolerance}).iterations;
    } else if (solver == "dense") {
      FactorOptions options;
      options.method = Method::dense;
      factorize(matrix, options).solve(sites.b, x);
    } else if (solver == "pivoted") {
      const PivotedCholesky pivoted({sites.points, kernel}, setting);
      done = iterate(matrix, pivoted.with_nugget(nugget), sites.b, x);
    } else if (solver == "tapered") {
      const cholmod::Factor factor = cholmod::factorize(std::move(sparse));
      const auto apply = [&](const Matrix& r) {
        Matrix z = r;
        factor.solve(r, z, {tolerance, 1, false});
        return z;
      };
      done = iterate(matrix, apply, sites.b, x);
    } else {
      throw InputError("there is no solver " + solver);
    }
  });
  return {{"n", matrix.size()},
          {"iterations", done.steps},
          {"residual", sampled_difference(matrix, x, sites.b)},
          {"seconds",
           {{"total", total}, {"product", done.product_seconds}, {"apply", done.apply_seconds}}}};
}

}  // namespace
}  // namespace fadeout::benchmarks

int main(int argc, char** argv) try {
  const Kokkos::ScopeGuard kokkos;
  std::cout << fadeout::benchmarks::measure({argv + 1, argv + argc}) << '\n';
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
