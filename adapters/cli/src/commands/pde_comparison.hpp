#pragma once

#include "inputs/stiffness_problem.hpp"
#include "options/pde_options.hpp"
#include "reports/report.hpp"

namespace fadeout::cli {

/// Runs every solver in a process of its own, and adds a table with a row for each. A build without
/// hypre has none for BoomerAMG. Only Fadeout's failure is the report's, and its InputError is
/// thrown.
void compare_solvers(const StiffnessProblem& problem, const PdeOptions& options, Report& report);

}  // namespace fadeout::cli
