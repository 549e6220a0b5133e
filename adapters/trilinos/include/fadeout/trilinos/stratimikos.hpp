#pragma once

#include <Stratimikos_DefaultLinearSolverBuilder.hpp>

#include <string>

namespace fadeout::trilinos {

/// Makes `name` a "Preconditioner Type" and a "Linear Solver Type" of `builder`; call it before
/// setParameterList. The sublist of that name takes the parameters of Preconditioner under
/// "Preconditioner Types", and those of DirectSolver and of kernel factors under "Linear Solver
/// Types". That solver takes a sparse matrix or a KernelRowMatrix. Stratimikos matches names
/// exactly. A type that the builder already has is left as it is.
void enableFadeout(Stratimikos::DefaultLinearSolverBuilder& builder,
                   const std::string& name = "FADEOUT");

}  // namespace fadeout::trilinos
