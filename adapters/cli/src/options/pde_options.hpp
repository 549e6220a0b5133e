#pragma once

#include "commands/command.hpp"

#include <fadeout/cholmod/cholmod.hpp>
#include <fadeout/peers/peers.hpp>
#include <fadeout/solver/stiffness.hpp>

#include <array>
#include <optional>
#include <string_view>
#include <vector>

namespace fadeout::cli {

enum class Solver { fadeout, cholmod, muelu, riluk, boomeramg };

inline constexpr std::array all_solvers = {Solver::fadeout, Solver::cholmod, Solver::muelu,
                                           Solver::riluk, Solver::boomeramg};

std::string_view to_string(Solver solver);

/// How `pde` solves.
struct PdeOptions {
  /// Empty to compare them all.
  std::optional<Solver> solver;
  SolveOptions solve;
  /// Off only for --no-refine without --tol, where any residual is an answer.
  bool holds_to_tolerance = true;
  StiffnessOptions fadeout;
  Basis basis = Basis::points;
  cholmod::Options cholmod;
  peers::MueLuOptions muelu;
  peers::BoomerAmgOptions boomeramg;
};

std::vector<OptionGroup> pde_solver_options();

/// From --tol, --max-iterations and --no-refine.
SolveOptions read_solve_options(const Arguments& arguments);

/// An option of a solver that does not run is an InputError.
PdeOptions read_pde_options(const Arguments& arguments);

}  // namespace fadeout::cli
