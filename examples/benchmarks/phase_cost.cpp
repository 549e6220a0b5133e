// The hot phases of one factor, each with the work or the bytes that it cannot avoid, and the
// machine's limits. Prints JSON. Usage: benchmark_phase_cost ichol|inverse|stiffness UNKNOWNS

#include <fadeout/core/dense_matrix.hpp>
#include <fadeout/model_problems/model_problems.hpp>
#include <fadeout/solver/factor.hpp>
#include <fadeout/solver/stiffness.hpp>

#include "machine_limits.hpp"
#include "point_clouds.hpp"

#include <nlohmann/json.hpp>

#include <iostream>
#include <iterator>

namespace fadeout::benchmarks {
namespace {

using Apply = std::function<void(ConstMatrixRef, MatrixRef)>;

nlohmann::json phases_of(const PhaseTimes& times) {
  nlohmann::json phases;
  for (const PhaseTime& phase : times) phases[phase.name] = {{"seconds", phase.seconds}};
  return phases;
}

/// `bytes` are those of the factor that one application reads.
void add_applications(nlohmann::json& phases, Index size, Offset bytes, const Apply& apply) {
  for (const Index vectors : {1, 16}) {
    DenseMatrix<double> b(size, vectors);
    std::fill_n(b.data(), Offset{size} * vectors, 1.0);
    DenseMatrix<double> x = b;
    phases["apply to " + std::to_string(vectors)] = {
        {"seconds", least_seconds(vectors == 1 ? 7 : 3, [&] { apply(b, x); })}};
  }
  phases["apply to 1"]["bytes"] = bytes;
}

/// Entry (i, j) takes one for each column that rows i and j share. From a sample of the rows.
double ichol_multiply_adds(const SparseMatrix& lower) {
  constexpr Index samples = 2000;
  const auto begin = [&](Index row) { return lower.column.begin() + lower.row_start[row]; };
  std::vector<Index> common;
  double count = 0.0;
  for (Index sample = 0; sample < samples; ++sample) {
    const Index i = detail::RandomStream(0).index(sample, lower.rows);
    common.clear();
    for (auto j = begin(i); j != begin(i + 1); ++j)
      std::set_intersection(begin(i), j, begin(*j), begin(*j + 1), std::back_inserter(common));
    count += static_cast<double>(common.size());
  }
  return count * lower.rows / samples;
}

/// One dense Cholesky factorization for each panel, as wide as its last row.
double inverse_multiply_adds(const SparseMatrix& lower) {
  double count = 0.0;
  for (Index row = detail::lanes; row <= lower.rows; row += detail::lanes)
    count += std::pow(lower.row_start[row] - lower.row_start[row - 1], 3) / 6;
  return count;
}

nlohmann::json kernel_phases(Method method, Index size) {
  FactorOptions options;
  options.method = method;
  const Factor factor = factorize(uniform_cloud(size, 2), Matern(0.5, 0.2), options);
  const FactorReport& report = factor.report();
  nlohmann::json phases = phases_of(report.seconds);
  const bool is_ichol = method == Method::ichol;
  add_applications(phases, size, (is_ichol ? 2 : 1) * report.bytes,
                   [&](ConstMatrixRef b, MatrixRef x) { factor.solve(b, x); });
  phases["factor"]["multiply_adds"] =
      (is_ichol ? ichol_multiply_adds : inverse_multiply_adds)(factor.triangular().lower);
  phases["apply to 16"]["multiply_adds"] = 2 * 16 * report.nnz;
  if (is_ichol) phases["factor"]["fresh_bytes"] = report.bytes;
  return phases;
}

nlohmann::json stiffness_phases(Index size) {
  const model_problems::ModelProblem problem =
      model_problems::diffusion_problem(3, {static_cast<Index>(std::lround(std::cbrt(size))), 1e4});
  StiffnessOptions options;
  options.method = StiffnessMethod::geometric;
  const StiffnessFactor factor = factorize_stiffness(problem.matrix, problem.points(), options);
  const Offset entries = factor.report().nnz;
  nlohmann::json phases = phases_of(factor.report().seconds);
  constexpr Offset entry_bytes = sizeof(float) + sizeof(Index);
  add_applications(phases, factor.size(), 2 * entry_bytes * entries,
                   [&](ConstMatrixRef b, MatrixRef x) { factor.precondition(b, x); });
  // Rows of equal length would take the fewest.
  phases["factor"]["multiply_adds"] = std::pow(entries, 2) / (2.0 * factor.size());
  phases["apply to 16"]["multiply_adds"] = 2 * 16 * entries;
  return phases;
}

}  // namespace
}  // namespace fadeout::benchmarks

int main(int argc, char** argv) try {
  namespace benchmarks = fadeout::benchmarks;
  const Kokkos::ScopeGuard kokkos;
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  const fadeout::Index size = std::stoi(arguments.at(1));
  const double fresh = benchmarks::fresh_bytes_per_second();
  std::cout << nlohmann::json{{"fresh_bytes", fresh},
                              {"phases", arguments[0] == "stiffness"
                                             ? benchmarks::stiffness_phases(size)
                                             : benchmarks::kernel_phases(
                                                   fadeout::parse_method(arguments[0]), size)},
                              {"multiply_adds", benchmarks::peak_multiply_adds_per_second()},
                              {"bytes", benchmarks::bytes_read_per_second()}}
            << '\n';
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
