#include "command.hpp"
#include "inputs/sites.hpp"
#include "model_operator.hpp"
#include "options/general_options.hpp"
#include "options/kernel_options.hpp"
#include "options/method_options.hpp"
#include "options/model_options.hpp"
#include "options/pde_options.hpp"
#include "reports/stopwatch.hpp"

#include <fadeout/adapter/kernel_systems.hpp>
#include <fadeout/adapter/support.hpp>
#include <fadeout/io/detail/csv.hpp>
#include <fadeout/io/output_file.hpp>

#include <fmt/core.h>

#include <limits>
#include <utility>

namespace fadeout::cli {
namespace {

/// From --operator. Empty for the approximate model.
std::optional<ProductMethod> read_product(const Arguments& arguments) {
  const std::string name = arguments.text("--operator").value_or("auto");
  if (name == "auto") return ProductMethod::automatic;
  if (name == "exact") return ProductMethod::exact;
  if (name == "fast") return ProductMethod::fast;
  if (name == "factor") {
    arguments.reject({"--nugget-strategy", "--precision"}, "--operator factor");
    return {};
  }
  throw InputError(fmt::format("--operator is '{}'; use auto, exact, fast or factor", name));
}

std::vector<double> right_hand_side(const Arguments& arguments, const Sites& sites) {
  if (std::optional<std::vector<double>> values = sites.values()) return std::move(*values);
  const adapter::RandomStream random = random_stream(arguments, RandomUse::right_hand_side);
  std::vector<double> b(sites.size());
  for (Index row = 0; row < sites.size(); ++row)
    b[row] = random.normal(sites.distribution().numbering().first() + row);
  return b;
}

/// The library's message, with the program's own options as the remedy.
std::string explain_failure(const adapter::KernelAttempt& attempt, double tolerance) {
  using Outcome = adapter::KernelAttempt::Outcome;
  if (attempt.outcome == Outcome::not_positive) return attempt.failure;
  const KernelSolveReport& report = attempt.report;
  return fmt::format("not converged: after {} {} the residual is {:.2e}, above --tol {}{}",
                     report.iterations, report.iterations == 1 ? "iteration" : "iterations",
                     report.residual, tolerance,
                     attempt.outcome == Outcome::limited_by_rounding
                         ? ", and rounding keeps it there; raise --tol or --nugget"
                         : "; raise --max-iterations, the accuracy or --nugget");
}

void write_x_column(const RowDistribution& distribution, ConstMatrixRef own,
                    const std::string& path) {
  const DenseMatrix<double> x = distribution.collect(own);
  if (!distribution.has_files()) return;
  io::OutputFile file(path);
  io::write_csv(file, {"x"}, x);
  file.commit();
}

Report run_solve(const Arguments& arguments) {
  ModelSetting setting(arguments);
  const SolveOptions stopping = read_solve_options(arguments);
  const std::optional<ProductMethod> product = read_product(arguments);
  const std::optional<std::string> out = arguments.text("--out");
  if (out) check_output(arguments, *out);
  const Sites sites = setting.read_sites(Gaps::refuse_observations);
  const std::vector<double> b = right_hand_side(arguments, sites);

  return sites.with_line_numbers([&] {
    Report report;
    const Stopwatch stopwatch;
    const KernelMatrix matrix = sites.matrix(setting.covariance);
    KernelSolveOptions options{stopping.tolerance, stopping.max_iterations};
    std::optional<Factor> model;
    adapter::SuppliedParts parts;
    if (product) {
      options.product = *product;
      options.preconditioner = setting.factor;
    } else {
      model = adapter::approximate_model(matrix, setting.factor);
      parts.product = [&](ConstMatrixRef from, MatrixRef to) { model->multiply(from, to); };
    }
    const adapter::KernelAttempt attempt =
        adapter::KernelIteration(matrix, options, parts)
            .attempt(b, {stopping.tolerance, stopping.max_iterations});
    const KernelSolveReport& solved = attempt.report;
    report.total_seconds = stopwatch.seconds();

    sites.describe(report);
    setting.describe(sites, report);
    describe(solved.preconditioner, report);
    // A zero right-hand side has no phases of its own.
    adapter::add_times(report.phases, {{"operator", 0.0}, {"solve", 0.0}});
    adapter::add_times(report.phases, solved.seconds);
    report.add_notes(solved.notes);
    report.add("operator", "Operator",
               std::string(model                      ? "factor"
                           : solved.used_fast_product ? "fast"
                                                      : "exact"));
    const std::string shown = fmt::format("{:.2e}", solved.residual);
    if (model) {
      describe_model_solution(matrix, *model, attempt.x, b, report);
      report.add("model_residual", "Model residual", solved.residual, shown);
    } else {
      report.add("residual", "True residual", solved.residual, shown);
      report.add("residual_rows", "Rows checked", std::int64_t{solved.checked_rows});
    }
    report.add("iterations", "Iterations", std::int64_t{solved.iterations});
    report.add("converged", "Converged", attempt.failure.empty());
    if (!attempt.failure.empty()) {
      report.failure = explain_failure(attempt, stopping.tolerance);
    } else if (out) {
      write_x_column(sites.distribution(), attempt.x, *out);
      report.add("files", "Written", std::vector{*out});
    }
    return report;
  });
}

}  // namespace

Command solve_command() {
  const OptionGroup iteration = {
      "Iteration",
      {{"--operator", "NAME", "The kernel product: auto (default), exact, fast or factor"},
       {"--tol", "T", "Relative residual to reach (default 1e-8)"},
       {"--max-iterations", "K", "Give up after K iterations (default 1000)"}}};
  return {
      "solve",
      "Solve (kernel + nugget) x = b by preconditioned conjugate gradients",
      "fadeout solve --points sites.csv --value temp --length 0.1 --nugget 0.01 --out x.csv",
      {site_options("The column that holds b (default: b is random)"), kernel_options(),
       method_options(), iteration, general_options("Write x as CSV, in the input's row order")},
      run_solve,
      true};
}

}  // namespace fadeout::cli
