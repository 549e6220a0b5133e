// Counts what the busiest rank sends in a set-up, and in one application of the factor.
// Usage: mpirun -n P benchmark_rank_traffic ichol|inverse|diffusion3d ROWS_A_RANK, with P a power
// of 2.

#include <fadeout/covariance/detail/distributed_matrix.hpp>
#include <fadeout/model_problems/model_problems.hpp>
#include <fadeout/solver/detail/distributed_stiffness.hpp>
#include <fadeout/solver/factor.hpp>
#include <fadeout/trilinos/detail/session.hpp>

#include <fmt/core.h>
#include <Kokkos_Core.hpp>

#include <cmath>
#include <exception>
#include <functional>
#include <string>

namespace {

using fadeout::Index;
using fadeout::detail::Communicator;
using Apply = std::function<void(std::vector<double>&)>;

std::string traffic_of(const Communicator& communicator, const std::function<void()>& work) {
  const fadeout::detail::Traffic before = fadeout::detail::traffic_so_far();
  work();
  const fadeout::detail::Traffic after = fadeout::detail::traffic_so_far();
  std::vector<double> most{static_cast<double>(after.messages - before.messages),
                           static_cast<double>(after.bytes - before.bytes),
                           static_cast<double>(after.rounds - before.rounds),
                           static_cast<double>(after.collectives - before.collectives)};
  communicator.reduce(fadeout::detail::Reduction::max, most);
  return fmt::format(R"({{"messages": {}, "bytes": {}, "rounds": {}, "collectives": {}}})", most[0],
                     most[1], most[2], most[3]);
}

/// Uniform in the unit square, of which each rank has a box, as an application would.
std::vector<double> own_points(const Communicator& communicator, Index count) {
  const int across = 1 << static_cast<int>(std::log2(communicator.size()) / 2);
  const int cells[] = {across, communicator.size() / across};
  const int cell[] = {communicator.rank() % across, communicator.rank() / across};
  const fadeout::detail::RandomStream random(communicator.rank());
  std::vector<double> points(2 * std::size_t{1} * count);
  for (Index k = 0; k < 2 * count; ++k)
    points[k] = (cell[k % 2] + random.uniform(k)) / cells[k % 2];
  return points;
}

Apply set_up(const Communicator& communicator, const std::string& name, Index& rows) {
  if (name == "diffusion3d") {
    const auto side = static_cast<Index>(std::lround(std::cbrt(1.0 * rows * communicator.size())));
    const auto problem = fadeout::model_problems::diffusion_problem(
        3, {side, 1e4, 0, communicator.rank(), communicator.size()});
    rows = problem.matrix.rows;
    fadeout::StiffnessOptions options;
    options.method = fadeout::StiffnessMethod::geometric;
    const auto analysis = fadeout::detail::analyze_stiffness({communicator, rows}, problem.matrix,
                                                             problem.points(), options);
    return [factor = analysis.factorize(problem.matrix)](std::vector<double>& x) {
      factor.precondition(x, x);
    };
  }
  const std::vector<double> points = own_points(communicator, rows);
  fadeout::FactorOptions options;
  options.method = fadeout::parse_method(name);
  const auto matrix = fadeout::detail::kernel_matrix_on(
      communicator, fadeout::ConstMatrixRef::row_major(points.data(), rows, 2),
      fadeout::Matern(0.5, 0.2), 0.0);
  return [factor = fadeout::factorize(matrix, options)](std::vector<double>& x) {
    factor.solve(x, x);
  };
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 3) throw fadeout::InputError("give a method or diffusion3d, and the rows of a rank");
  const fadeout::trilinos::detail::Session session;
  const Kokkos::ScopeGuard kokkos;
  const Communicator& communicator = session.communicator();
  Index rows = std::stoi(argv[2]);
  Apply apply;
  const std::string setup =
      traffic_of(communicator, [&] { apply = set_up(communicator, argv[1], rows); });
  std::vector<double> x(rows, 1.0);
  const std::string once = traffic_of(communicator, [&] { apply(x); });
  if (communicator.rank() == 0)
    fmt::print(R"({{"ranks": {}, "rows": {}, "set-up": {}, "apply": {}}})", communicator.size(),
               rows, setup, once);
  return 0;
} catch (const std::exception& error) {
  fmt::print(stderr, "{}\n", error.what());
  return 2;
}
