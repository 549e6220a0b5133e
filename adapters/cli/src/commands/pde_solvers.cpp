#include "pde_solvers.hpp"

#include "process/blas_threads.hpp"
#include "process/child_process.hpp"
#include "reports/stopwatch.hpp"

#include <fadeout/adapter/stiffness_systems.hpp>
#include <fadeout/adapter/support.hpp>
#include <fadeout/core/runtime.hpp>
#include <fadeout/gamblets/haar_factor.hpp>
#include <fadeout/peers/mpi_session.hpp>

#include <fmt/core.h>

#include <cmath>
#include <new>
#include <numeric>
#include <optional>
#include <string_view>
#include <utility>

namespace fadeout::cli {
namespace {

void record(const SolveReport& solve, Figures& figures, Report& details) {
  figures.iterations = solve.iterations;
  figures.error = solve.error;
  figures.converged = solve.limited_by_rounding;
  details.add_notes(solve.notes);
}

double sum_of(const PhaseTimes& phases) {
  return std::accumulate(phases.begin(), phases.end(), 0.0,
                         [](double sum, const PhaseTime& phase) { return sum + phase.seconds; });
}

/// Times a solver with a factor. As for the peers, making its copy of the matrix is not timed.
template <class Factorize>
auto factor_and_solve(const StiffnessProblem& problem, const SolveOptions& options,
                      const Factorize& factorize, MatrixRef x, Figures& figures, Report& details) {
  SparseMatrix matrix = problem.matrix();
  problem.distribution().communicator().throw_if_any_failed();
  const Stopwatch stopwatch;
  const auto factor = factorize(std::move(matrix));
  figures.setup_seconds = stopwatch.seconds();
  const double reported = sum_of(factor.report().seconds);
  record(factor.solve(problem.b(), x, options), figures, details);
  // A solve that moves on to the exact factor spends that time on setting it up.
  figures.setup_seconds += sum_of(factor.report().seconds) - reported;
  figures.solve_seconds = stopwatch.seconds() - figures.setup_seconds;
  figures.nnz = factor.report().nnz;
  details.add("bytes", "Memory held", factor.report().bytes,
              adapter::format_bytes(static_cast<double>(factor.report().bytes)));
  details.phases = factor.report().seconds;
  return factor.report();
}

Figures run_fadeout(const StiffnessProblem& problem, const PdeOptions& options, MatrixRef x,
                    Report& details) {
  StiffnessOptions chosen = options.fadeout;
  chosen.unknowns_per_node = problem.unknowns_per_node();
  const auto factorize = [&](SparseMatrix matrix) {
    const StiffnessAnalysis analysis = adapter::analyze_stiffness(
        problem.distribution().numbering(), matrix, problem.points(), chosen);
    return analysis.factorize(std::move(matrix));
  };
  const auto factorize_haar = [&](SparseMatrix matrix) {
    return HaarStiffnessFactor(std::move(matrix), problem.points(), chosen);
  };
  Figures figures;
  const StiffnessReport report =
      options.basis == Basis::haar
          ? factor_and_solve(problem, options.solve, factorize_haar, x, figures, details)
          : factor_and_solve(problem, options.solve, factorize, x, figures, details);
  const bool is_exact = report.method == StiffnessMethod::exact;
  // An entry without a label is in the JSON alone.
  const auto geometric = [&](const char* label) {
    return report.method == StiffnessMethod::geometric ? label : "";
  };
  details.add("method", "Method", std::string(to_string(report.method)));
  details.add("reason", "Because", report.reason);
  details.add("basis", geometric("Basis"), std::string(to_string(options.basis)));
  const std::string distance = report.ordered_by_graph ? "graph" : "coordinates";
  const std::string source = report.method == StiffnessMethod::algebraic ? "values" : distance;
  details.add("ordering", "Ordering", is_exact ? report.ordering : source);
  details.add("unknowns_per_node", "Unknowns a node", std::int64_t{report.unknowns_per_node});
  details.add("rho", geometric("Rho"), report.rho, fmt::format("{:.3g}", report.rho));
  details.add("compensation", geometric("Compensation"), report.compensation);
  details.add("precision", "Precision", std::string(to_string(report.precision)));
  details.add("mended", is_exact ? "" : "Mended pivots", std::int64_t{report.mended});
  details.add("threads", "Threads", std::int64_t{num_threads()});
  details.add("simd", "Instruction set", std::string(instruction_set()));
  details.add_notes(report.notes);
  return figures;
}

Figures run_cholmod([[maybe_unused]] const StiffnessProblem& problem,
                    [[maybe_unused]] const PdeOptions& options, [[maybe_unused]] MatrixRef x,
                    [[maybe_unused]] Report& details) {
#ifdef FADEOUT_HAS_CHOLMOD
  // Threads in both the BLAS and OpenMP would fight for the cores.
  set_blas_threads(options.cholmod.openmp ? 1 : num_threads());
  const auto factorize = [&](SparseMatrix matrix) {
    return cholmod::factorize(std::move(matrix), options.cholmod);
  };
  Figures figures;
  const cholmod::Report report =
      factor_and_solve(problem, options.solve, factorize, x, figures, details);
  details.add("ordering", "Ordering", report.ordering);
  return figures;
#else
  throw InputError("this program was built without CHOLMOD; build with FADEOUT_ENABLE_CHOLMOD=ON");
#endif
}

peers::Result solve_with_peer(Solver solver, const StiffnessProblem& problem,
                              const PdeOptions& options, MatrixRef x) {
  std::optional<peers::MpiSession> mpi;
  if (solver != Solver::riluk) mpi.emplace();
  const peers::System system(problem.matrix(), problem.block_size());
  if (solver == Solver::riluk) return system.solve_with_riluk(problem.b(), x, options.solve);
  if (solver == Solver::boomeramg)
    return system.solve_with_boomeramg(problem.b(), x, options.boomeramg, options.solve);
  peers::MueLuOptions muelu = options.muelu;
  muelu.coordinates = problem.block_points();
  return system.solve_with_muelu(problem.b(), x, muelu, options.solve);
}

Figures run_peer(Solver solver, const StiffnessProblem& problem, const PdeOptions& options,
                 MatrixRef x, Report& details) {
  const peers::Result result = solve_with_peer(solver, problem, options, x);
  details.add_notes(result.notes);
  Figures figures;
  figures.setup_seconds = result.setup_seconds;
  figures.solve_seconds = result.solve_seconds;
  figures.nnz = result.nnz;
  record(result.solve, figures, details);
  return figures;
}

Figures dispatch(Solver solver, const StiffnessProblem& problem, const PdeOptions& options,
                 MatrixRef x, Report& details) {
  try {
    if (solver == Solver::fadeout) return run_fadeout(problem, options, x, details);
    if (solver == Solver::cholmod) return run_cholmod(problem, options, x, details);
    return run_peer(solver, problem, options, x, details);
  } catch (const std::bad_alloc&) {
    throw InputError(fmt::format("out of memory in {}; use a smaller matrix or another solver",
                                 to_string(solver)));
  } catch (const NumericalError& error) {
    const std::string_view message = error.what();
    if (!problem.has_random_b() || message.find("inconsistent") == std::string_view::npos) throw;
    throw NumericalError(
        fmt::format("{}; the right-hand side was random, so give your own with --rhs", message),
        error.rows());
  }
}

}  // namespace

Figures run_solver(Solver solver, const StiffnessProblem& problem, const PdeOptions& options,
                   MatrixRef x, Report& details) {
  Figures figures =
      problem.with_rows_from_one([&] { return dispatch(solver, problem, options, x, details); });
  figures.peak_bytes = std::llround(
      problem.distribution().communicator().max(static_cast<double>(peak_resident_bytes())));
  figures.residual = adapter::distributed_residual(problem.distribution().numbering(),
                                                   problem.matrix(), problem.b(), x);
  figures.converged = figures.converged || figures.residual <= options.solve.tolerance;
  if (!std::isfinite(figures.residual) || (options.holds_to_tolerance && !figures.converged)) {
    throw NumericalError(fmt::format(
        "the solve did not converge: the recomputed residual is {:.2e}, above --tol {:.3g}; {}",
        figures.residual, options.solve.tolerance,
        options.solve.refine ? "raise --tol, or check that the system is not singular"
                             : "raise --rho or --tol, or leave out --no-refine"));
  }
  return figures;
}

void add_estimated_error(double error, Report& report) {
  const bool is_known = !std::isnan(error);
  report.add("estimated_error", is_known ? "Estimated error" : "",
             is_known ? Report::Value(error) : Report::Value(), fmt::format("{:.1e}", error));
}

void describe(const Figures& figures, Report& report) {
  report.add("nnz", "Entries", figures.nnz);
  report.add("peak_bytes", "Peak memory", figures.peak_bytes,
             adapter::format_bytes(static_cast<double>(figures.peak_bytes)));
  report.add("iterations", "Iterations", figures.iterations);
  report.add("residual", "True residual", figures.residual,
             fmt::format("{:.2e}", figures.residual));
  add_estimated_error(figures.error, report);
  report.add("converged", "Converged", figures.converged);
  report.total_seconds = figures.setup_seconds + figures.solve_seconds;
}

}  // namespace fadeout::cli
