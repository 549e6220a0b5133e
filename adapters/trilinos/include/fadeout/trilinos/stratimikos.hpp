#pragma once

#include <Stratimikos_DefaultLinearSolverBuilder.hpp>

#include <string>

namespace fadeout::trilinos {

/// Makes `name` a "Preconditioner Type" of `builder`; call it before setParameterList. The sublist
/// of that name under "Preconditioner Types" takes the parameters of Preconditioner. Stratimikos
/// matches names exactly. A builder that already has the name is left as it is.
void enableFadeout(Stratimikos::DefaultLinearSolverBuilder& builder,
                   const std::string& name = "FADEOUT");

}  // namespace fadeout::trilinos
