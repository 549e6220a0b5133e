#include "pde_options.hpp"

#include <fadeout/core/errors.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <limits>

namespace fadeout::cli {
namespace {

/// In the order of Solver.
const std::vector<std::string_view> solver_names = {"fadeout", "cholmod", "muelu", "riluk",
                                                    "boomeramg"};

/// The position of the option's value among the choices, of which the first is the default.
int choose(const Arguments& arguments, std::string_view name,
           const std::vector<std::string_view>& choices) {
  const std::optional<std::string> value = arguments.text(name);
  if (!value) return 0;
  const auto found = std::find(choices.begin(), choices.end(), *value);
  if (found != choices.end()) return static_cast<int>(found - choices.begin());
  throw InputError(fmt::format("{} is '{}'; use {} or {}", name, *value,
                               fmt::join(choices.begin(), choices.end() - 1, ", "),
                               choices.back()));
}

void reject_foreign_options(const Arguments& arguments, Solver solver) {
  const std::string context = fmt::format("--solver {}", to_string(solver));
  if (solver != Solver::fadeout) {
    arguments.reject(
        {"--method", "--rho", "--compensation", "--precision", "--basis", "--no-refine"}, context);
  }
  if (solver != Solver::cholmod) arguments.reject({"--ordering", "--cholmod-threads"}, context);
  if (solver != Solver::muelu) arguments.reject({"--drop-tol", "--smoother"}, context);
  if (solver != Solver::boomeramg)
    arguments.reject({"--strength-threshold", "--aggressive-levels"}, context);
}

/// A number from 0 to below 1.
std::optional<double> read_share(const Arguments& arguments, std::string_view name) {
  const std::optional<double> share = arguments.number(name);
  if (share && (*share < 0.0 || *share >= 1.0)) {
    throw InputError(fmt::format("{} is {}; give a number from 0 to below 1", name, *share));
  }
  return share;
}

peers::BoomerAmgOptions read_boomeramg_options(const Arguments& arguments) {
  // BoomerAMG builds no more levels than this.
  constexpr int most_levels = 25;
  peers::BoomerAmgOptions options;
  options.strength_threshold =
      read_share(arguments, "--strength-threshold").value_or(options.strength_threshold);
  options.aggressive_levels = static_cast<int>(
      arguments.integer("--aggressive-levels", 0, most_levels).value_or(options.aggressive_levels));
  return options;
}

}  // namespace

SolveOptions read_solve_options(const Arguments& arguments) {
  SolveOptions options;
  options.tolerance = arguments.number("--tol").value_or(options.tolerance);
  if (options.tolerance <= 0.0 || options.tolerance >= 1.0) {
    throw InputError(fmt::format("--tol is {}; give a number between 0 and 1", options.tolerance));
  }
  options.max_iterations =
      static_cast<int>(arguments.integer("--max-iterations", 1, std::numeric_limits<int>::max())
                           .value_or(options.max_iterations));
  options.refine = !arguments.has("--no-refine");
  if (!options.refine) arguments.reject({"--max-iterations"}, "--no-refine");
  return options;
}

std::string_view to_string(Solver solver) { return solver_names[static_cast<int>(solver)]; }

std::vector<OptionGroup> pde_solver_options() {
  return {
      {"Solver",
       {{"--solver", "NAME", "fadeout (default), cholmod, muelu, riluk or boomeramg"},
        {"--compare", "", "Run them all, and print one table"},
        {"--tol", "T",
         "Relative residual and error to reach (default 1e-8, or as\nnear as rounding allows)"},
        {"--max-iterations", "K", "Give up after K iterations (default 1000)"}}},
      {"Fadeout",
       {{"--method", "NAME", "The factor: auto (default), algebraic, geometric or exact"},
        {"--rho", "R", "Accuracy of the geometric factor, from 1 to inf (default: chosen)"},
        {"--compensation", "W", "Share of the dropped fill put back, 0 to 1 (default: chosen)"},
        {"--precision", "NAME", "Of the factor's entries: auto (default), single or double"},
        {"--basis", "NAME", "points (default), or haar for means over cells"},
        {"--no-refine", "", "Apply the factor once, without iteration"}}},
      {"Peers",
       {{"--ordering", "NAME", "CHOLMOD's: auto (default), amd or metis"},
        {"--cholmod-threads", "NAME", "Where its threads go: blas (default) or openmp"},
        {"--drop-tol", "T", "MueLu's (default 0.02, or 0 with several unknowns a node)"},
        {"--smoother", "NAME", "MueLu's: gauss-seidel (default) or chebyshev"},
        {"--strength-threshold", "T", "BoomerAMG's, from 0 to below 1 (default 0.25)"},
        {"--aggressive-levels", "K", "BoomerAMG's levels of aggressive coarsening (default 0)"}}}};
}

PdeOptions read_pde_options(const Arguments& arguments) {
  PdeOptions options;
  if (arguments.has("--compare")) {
    arguments.reject({"--solver", "--no-refine", "--out"}, "--compare");
  } else {
    options.solver = all_solvers[choose(arguments, "--solver", solver_names)];
    reject_foreign_options(arguments, *options.solver);
  }
  options.solve = read_solve_options(arguments);
  options.holds_to_tolerance = options.solve.refine || arguments.has("--tol");

  options.fadeout.rho = arguments.number("--rho");
  options.fadeout.compensation = arguments.number("--compensation");
  options.fadeout.precision = parse_precision(arguments.text("--precision").value_or("auto"));
  options.fadeout.method = parse_stiffness_method(arguments.text("--method").value_or("auto"));
  if (!options.solve.refine && options.fadeout.method == StiffnessMethod::automatic)
    options.fadeout.method = StiffnessMethod::geometric;
  validate(options.fadeout);
  options.basis = parse_basis(arguments.text("--basis").value_or("points"));
  if (options.basis == Basis::haar) arguments.require_one_rank("--basis haar");

  constexpr std::array orderings = {cholmod::Ordering::automatic, cholmod::Ordering::amd,
                                    cholmod::Ordering::metis};
  options.cholmod.ordering = orderings[choose(arguments, "--ordering", {"auto", "amd", "metis"})];
  options.cholmod.openmp = choose(arguments, "--cholmod-threads", {"blas", "openmp"}) == 1;

  options.muelu.drop_tolerance = read_share(arguments, "--drop-tol");
  if (const auto name = arguments.text("--smoother")) {
    options.muelu.smoother = peers::parse_smoother(*name);
  }
  options.boomeramg = read_boomeramg_options(arguments);
  return options;
}

}  // namespace fadeout::cli
