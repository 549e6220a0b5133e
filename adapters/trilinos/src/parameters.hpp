#pragma once

#include <fadeout/solver/options.hpp>
#include <fadeout/solver/stiffness.hpp>
#include <fadeout/trilinos/types.hpp>

#include <Teuchos_ParameterList.hpp>
#include <Teuchos_RCP.hpp>

namespace fadeout::trilinos::detail {

/// Who reads a list. All share most parameters. The first solver is for sparse matrices only.
enum class Role { preconditioner, solver, any_solver };

enum class MatrixType { automatic, kernel, stiffness };

/// What the parameters say.
struct Settings {
  MatrixType matrix_type = MatrixType::automatic;
  FactorOptions factor;
  StiffnessOptions stiffness;
  SolveOptions solve;
  Teuchos::RCP<const MultiVector> coordinates;
  Teuchos::RCP<const MultiVector> null_space;
  bool warn_on_recovery = true;
};

Teuchos::RCP<const Teuchos::ParameterList> valid_parameters(Role role);

/// `settings` with the values that `list` names. An unknown name, a wrong type and a value out of
/// range are InputErrors that name the parameter.
Settings updated(Role role, Settings settings, const Teuchos::ParameterList& list);

/// Whether `list` names a parameter that the factor depends on.
bool shapes_factor(const Teuchos::ParameterList& list);

/// Throws an InputError that names a parameter which is set, but which `type` would ignore.
void require_applicable(const Settings& settings, MatrixType type);

}  // namespace fadeout::trilinos::detail
