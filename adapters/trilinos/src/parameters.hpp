#pragma once

#include <fadeout/solver/options.hpp>
#include <fadeout/trilinos/types.hpp>

#include <Teuchos_ParameterList.hpp>
#include <Teuchos_RCP.hpp>

namespace fadeout::trilinos::detail {

/// What the parameters of a preconditioner say.
struct Settings {
  FactorOptions factor;
  Teuchos::RCP<const MultiVector> coordinates;
  bool warn_on_recovery = true;
};

Teuchos::RCP<const Teuchos::ParameterList> valid_parameters();

/// `settings` with the values that `list` names. An unknown name, a wrong type and a value out of
/// range are InputErrors that name the parameter.
Settings updated(Settings settings, const Teuchos::ParameterList& list);

/// Whether `list` names a parameter that the factor depends on.
bool shapes_factor(const Teuchos::ParameterList& list);

}  // namespace fadeout::trilinos::detail
