#pragma once

#include <fadeout/peers/peers.hpp>

#include <Teuchos_Comm.hpp>

#include <string>

namespace fadeout::peers {

/// For one rank it is MPI's if MPI is running, and otherwise a serial one.
Teuchos::RCP<const Teuchos::Comm<int>> communicator(Ranks ranks);

/// Throws an InputError that names the peer for a serial communicator in a Trilinos with MPI. MueLu
/// would cast that to MPI's without a check, and crash.
void require_mpi(const Teuchos::Comm<int>& comm, const std::string& peer);

}  // namespace fadeout::peers
