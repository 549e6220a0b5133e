#pragma once

#include <fadeout/peers/peers.hpp>

#include <Teuchos_Comm.hpp>

namespace fadeout::peers {

/// For one rank it is MPI's if MPI is running, and otherwise a serial one.
Teuchos::RCP<const Teuchos::Comm<int>> communicator(Ranks ranks);

/// Throws an InputError for a serial communicator in a Trilinos with MPI, which MueLu would cast to
/// MPI's without a check, and crash.
void require_fit_for_muelu(const Teuchos::Comm<int>& comm);

}  // namespace fadeout::peers
