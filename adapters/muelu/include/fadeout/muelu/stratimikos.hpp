#pragma once

#include <Stratimikos_DefaultLinearSolverBuilder.hpp>

#include <string>

namespace fadeout::muelu {

/// Stands in for Stratimikos::enableMueLu: it makes `name` a "Preconditioner Type" of `builder`,
/// whose list may name "FADEOUT" as for createPreconditioner. Any other list goes to MueLu's own
/// factory. If the builder already has that type, it throws an InputError.
void enableMueLu(Stratimikos::DefaultLinearSolverBuilder& builder,
                 const std::string& name = "MueLu");

}  // namespace fadeout::muelu
