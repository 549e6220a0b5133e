// A multigrid peer with CG on every MPI rank. Prints JSON. The arguments are a peer and a system:
//
//   muelu DROP_TOLERANCE SMOOTHER  or  boomeramg STRENGTH_THRESHOLD AGGRESSIVE_LEVELS
//   PROBLEM GRID CONTRAST, as in `fadeout pde`,  or  MATRIX_FILE RIGHT_HAND_SIDE_FILE

#include "slab_order.hpp"

#include <fadeout/core/detail/random.hpp>
#include <fadeout/core/errors.hpp>
#include <fadeout/core/runtime.hpp>
#include <fadeout/io/matrix_market.hpp>
#include <fadeout/model_problems/model_problems.hpp>
#include <fadeout/peers/peers.hpp>

#include <fmt/core.h>
#include <mpi.h>
#include <sys/resource.h>
#include <Kokkos_Core.hpp>

#include <cmath>
#include <fstream>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

namespace fadeout {
namespace {

using Words = std::vector<std::string>;

/// The arguments that name a peer and its setting.
constexpr std::size_t peer_words = 3;

/// Files have no coordinates, and one unknown a node.
struct Problem : model_problems::ModelProblem {
  std::vector<double> b;
};

model_problems::ModelProblem build(const std::string& name, const model_problems::RoughGrid& grid) {
  if (name == "diffusion2d") return model_problems::diffusion_problem(2, grid);
  if (name == "diffusion3d") return model_problems::diffusion_problem(3, grid);
  if (name == "elasticity3d") return model_problems::elasticity_problem(grid);
  throw InputError("the problem must be diffusion2d, diffusion3d or elasticity3d");
}

Problem built_in(const Words& words) {
  model_problems::ModelProblem model =
      build(words[0], {std::stoi(words[1]), std::stod(words[2]), 0});
  // The stream of `fadeout pde`, so that both solve the same system.
  const detail::RandomStream random(0, 2);
  std::vector<double> b(model.matrix.rows);
  for (Index row = 0; row < model.matrix.rows; ++row) b[row] = random.normal(row);
  return {std::move(model), std::move(b)};
}

Problem from_files(const Words& words) {
  SparseMatrix matrix = io::read_matrix_market(words[0]);
  std::vector<double> b = io::read_table_or_matrix(words[1]).numbers(0);
  if (matrix.columns != matrix.rows || static_cast<Index>(b.size()) != matrix.rows) {
    throw InputError("the matrix must be square, with as many rows as the right-hand side");
  }
  int ranks = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  benchmarks::renumber_for_slabs(matrix, b, ranks);
  return {{std::move(matrix), {}, /*dimension=*/1}, std::move(b)};
}

peers::Result solve(const Words& peer, const peers::System& system, const Problem& problem,
                    MatrixRef x) {
  const double threshold = std::stod(peer[1]);
  if (peer[0] == "boomeramg")
    return system.solve_with_boomeramg(problem.b, x, {threshold, std::stoi(peer[2])});
  if (peer[0] != "muelu") throw InputError("the peer must be muelu or boomeramg");
  return system.solve_with_muelu(problem.b, x,
                                 {threshold, peers::parse_smoother(peer[2]), problem.points()});
}

double over_ranks(double value, MPI_Op operation) {
  double result = 0.0;
  MPI_Allreduce(&value, &result, 1, MPI_DOUBLE, operation, MPI_COMM_WORLD);
  return result;
}

/// Linux then forgets the peak so far, which holds the whole matrix that no real rank would have.
void reset_peak_memory() { std::ofstream("/proc/self/clear_refs") << "5"; }

double peak_bytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024.0 * static_cast<double>(usage.ru_maxrss);
}

void run(const Words& arguments) {
  if (arguments.size() != peer_words + 2 && arguments.size() != peer_words + 3) {
    throw InputError("give PEER SETTING SETTING, and then PROBLEM GRID CONTRAST or MATRIX RHS");
  }
  set_num_threads(1);
  const Words words(arguments.begin() + peer_words, arguments.end());
  const Problem problem = words.size() == 2 ? from_files(words) : built_in(words);
  const Index size = problem.matrix.rows;
  const Index nodes = problem.points().rows();
  const peers::System system(problem.matrix, nodes > 0 ? size / nodes : 1, peers::Ranks::world);
  reset_peak_memory();

  std::vector<double> x(size);
  const peers::Result result = solve(arguments, system, problem, x);
  // An application would hold only its slab of the matrix, and not the whole on every rank.
  const std::vector<Offset>& start = problem.matrix.row_start;
  const Offset foreign =
      start.back() - (start[system.first_row() + system.local_rows()] - start[system.first_row()]);
  const double spare =
      12.0 * static_cast<double>(foreign) + 25.0 * size - 8.0 * system.local_rows();
  const double bytes = over_ranks(peak_bytes() - spare, MPI_SUM);
  const double total = over_ranks(result.setup_seconds + result.solve_seconds, MPI_MAX);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (rank != 0) return;
  // No numbering changes it, so it can be held against another solver's.
  const double energy = std::inner_product(x.begin(), x.end(), problem.b.begin(), 0.0);
  fmt::print(R"({{"n": {}, "nnz": {}, "peak_bytes": {:.0f}, "iterations": {}, "residual": {}, )"
             R"("energy": {}, "seconds": {{"total": {}, "setup": {}, "solve": {}}}}})"
             "\n",
             size, result.nnz, bytes, result.solve.iterations, result.solve.residual, energy, total,
             result.setup_seconds, result.solve_seconds);
}

}  // namespace
}  // namespace fadeout

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  try {
    const Kokkos::ScopeGuard kokkos;
    fadeout::run({argv + 1, argv + argc});
  } catch (const std::exception& error) {
    std::fprintf(stderr, "benchmark_peer_ranks: %s\n", error.what());
    // The other ranks may be waiting for this one.
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
  MPI_Finalize();
}
