// One kernel on one cloud at four nuggets: Belos CG with Fadeout's defaults, beside other
// preconditioners. Prints JSON. Usage: benchmark_kernel_iterations POINTS CLOUD NU|cauchy [dense]
// With `dense`, a residual above the tolerance is set beside that of a dense solve.

#include <fadeout/trilinos/kernel_row_matrix.hpp>
#include <fadeout/trilinos/preconditioner.hpp>

#include "measures.hpp"
#include "peer_preconditioners.hpp"
#include "point_clouds.hpp"

#include <BelosLinearProblem.hpp>
#include <BelosPseudoBlockCGSolMgr.hpp>
#include <BelosTpetraAdapter.hpp>
#include <Kokkos_Core.hpp>
#include <Teuchos_DefaultSerialComm.hpp>
#include <nlohmann/json.hpp>

#include <iostream>
#include <list>

namespace fadeout::benchmarks {
namespace {

constexpr double tolerance = 1e-8;
constexpr int peer_iterations = 30;

double true_residual(const KernelMatrix& matrix, const Matrix& x, const Matrix& b) {
  Matrix residual = x;
  matrix.multiply(x, residual);
  add_block(residual, b, -1.0);
  return frobenius_norm(residual) / frobenius_norm(b);
}

nlohmann::json run_belos(const KernelMatrix& kernel_matrix, const Matrix& b, Matrix& x) {
  using trilinos::MultiVector;
  const auto map = Teuchos::rcp(
      new const trilinos::Map(b.rows(), 0, Teuchos::rcp(new Teuchos::SerialComm<int>)));
  const auto matrix = Teuchos::rcp(new const trilinos::KernelRowMatrix(map, kernel_matrix));
  const auto preconditioner = Teuchos::rcp(new trilinos::Preconditioner(matrix));
  preconditioner->compute();
  const auto right_side =
      Teuchos::rcp(new MultiVector(map, Teuchos::arrayView(b.data(), b.rows()), b.rows(), 1));
  const auto solution = Teuchos::rcp(new MultiVector(map, 1));
  const auto problem =
      Teuchos::rcp(new Belos::LinearProblem<double, MultiVector, trilinos::Operator>(
          matrix, solution, right_side));
  problem->setRightPrec(preconditioner);
  problem->setProblem();
  const auto parameters = Teuchos::parameterList();
  parameters->set("Convergence Tolerance", tolerance);
  Belos::PseudoBlockCGSolMgr<double, MultiVector, trilinos::Operator> solver(problem, parameters);
  const bool converged = solver.solve() == Belos::Converged;
  solution->get1dCopy(Teuchos::arrayView(x.data(), x.rows()), x.rows());
  return {{"iterations", solver.getNumIters()},
          {"converged", converged},
          {"strategy", to_string(preconditioner->getFactor().report().nugget_strategy)}};
}

nlohmann::json solve_with_defaults(const KernelMatrix& matrix, const Matrix& b, bool with_dense) {
  Matrix x = b;
  nlohmann::json cell;
  const double seconds = seconds_of([&] { cell = run_belos(matrix, b, x); });
  cell["seconds"] = seconds;
  const double residual = true_residual(matrix, x, b);
  cell["residual"] = residual;
  cell["dense_residual"] = nullptr;
  if (with_dense && residual > tolerance) {
    FactorOptions dense;
    dense.method = Method::dense;
    factorize(matrix, dense).solve(b, x);
    cell["dense_residual"] = true_residual(matrix, x, b);
  }
  return cell;
}

/// One run of conjugate gradients. All runs share each product with the kernel.
struct Run {
  std::size_t cell;
  std::string name;
  double nugget;
  Preconditioner precondition;
  Matrix residual;
  Matrix direction;
  /// Of the preconditioner: its set-up, and its applications so far.
  double seconds;
  double energy = 1.0;
  int iterations = 0;

  void turn() {
    Matrix z;
    seconds += seconds_of([&] { z = precondition(residual); });
    const double previous = std::exchange(energy, product(residual, Op::adjoint, z)(0));
    add_block(z, direction, energy / previous);
    direction = z;
  }

  void advance(Matrix image) {
    add_block(image, direction, nugget);
    add_block(residual, image, -energy / product(direction, Op::adjoint, image)(0));
    ++iterations;
  }
};

void iterate(const KernelMatrix& bare, double target, std::vector<Run>& runs) {
  for (int step = 0; step < peer_iterations; ++step) {
    std::vector<Run*> active;
    for (Run& run : runs) {
      if (frobenius_norm(run.residual) > target) active.push_back(&run);
    }
    Matrix block(bare.size(), static_cast<Index>(active.size()));
    for (Index v = 0; v < block.columns(); ++v) {
      active[v]->turn();
      add_block(block, active[v]->direction, 1.0, 0, v);
    }
    bare.multiply(block, block);
    for (Index v = 0; v < block.columns(); ++v)
      active[v]->advance(block_of(block, 0, block.rows(), v, 1));
  }
}

nlohmann::json measure(const Points& points, const Kernel& kernel, bool with_dense) {
  Matrix b(points.size(), 1);
  for (Index row = 0; row < b.rows(); ++row) b(row) = detail::RandomStream(7).normal(row);
  nlohmann::json cells;
  const std::vector<double> nuggets{1e-6, 1e-4, 1e-2, 1.0};
  for (const double nugget : nuggets)
    cells.push_back({{"nugget", nugget},
                     {"fadeout", solve_with_defaults({points, kernel, nugget}, b, with_dense)}});

  const KernelMatrix bare(points, kernel);
  std::vector<Run> runs;
  const auto add = [&](const std::string& name, double shared_seconds,
                       const std::function<Preconditioner(double nugget)>& make) {
    for (std::size_t cell = 0; cell < nuggets.size(); ++cell) {
      Preconditioner made;
      const double seconds = shared_seconds + seconds_of([&] { made = make(nuggets[cell]); });
      runs.push_back({cell, name, nuggets[cell], std::move(made), b, Matrix(b.rows(), 1), seconds});
    }
  };
  add("none", 0.0, [](double) { return [](const Matrix& r) { return r; }; });
  add("block Jacobi", 0.0, [&](double nugget) { return block_jacobi({points, kernel, nugget}); });
  std::list<PivotedCholesky> pivoted;
  for (const Index matrix_rank : {100, 500}) {
    const double seconds = seconds_of([&] { pivoted.emplace_back(bare, matrix_rank); });
    add("pivoted " + std::to_string(matrix_rank), seconds,
        [&](double nugget) { return pivoted.back().with_nugget(nugget); });
  }
  Matrix image = b;
  double product_seconds = INFINITY;
  for (int repeat = 0; repeat < 3; ++repeat)
    product_seconds = std::min(product_seconds, seconds_of([&] { bare.multiply(b, image); }));

  const detail::SerialBlas serial;
  iterate(bare, tolerance * frobenius_norm(b), runs);
  for (const Run& run : runs) {
    cells[run.cell][run.name] = {{"iterations", run.iterations},
                                 {"residual", frobenius_norm(run.residual) / frobenius_norm(b)},
                                 {"seconds", run.seconds + run.iterations * product_seconds}};
  }
  return {{"n", points.size()}, {"cells", cells}};
}

}  // namespace
}  // namespace fadeout::benchmarks

int main(int argc, char** argv) try {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  const std::string& shape = arguments.at(2);
  const fadeout::Kernel kernel = shape == "cauchy"
                                     ? fadeout::Kernel(fadeout::Cauchy(1.0, 1.0, 0.2))
                                     : fadeout::Kernel(fadeout::Matern(std::stod(shape), 0.2));
  for (const auto& cloud : fadeout::benchmarks::point_clouds(std::stoi(arguments.at(0)))) {
    if (cloud.name != arguments.at(1)) continue;
    std::cout << fadeout::benchmarks::measure(cloud.points, kernel, arguments.size() > 3) << '\n';
    return 0;
  }
  std::cerr << "there is no cloud " << arguments.at(1) << '\n';
  return 2;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
