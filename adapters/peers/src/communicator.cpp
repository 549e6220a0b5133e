// Everything that depends on whether Trilinos was built with MPI.

#include "communicator.hpp"

#include <fadeout/core/errors.hpp>
#include <fadeout/peers/mpi_session.hpp>

#include <Teuchos_DefaultSerialComm.hpp>

#ifdef HAVE_TEUCHOS_MPI
#include <Teuchos_DefaultMpiComm.hpp>
#endif

#include <cstdlib>

namespace fadeout::peers {

#ifdef HAVE_TEUCHOS_MPI

namespace {

bool is_mpi_running() {
  int started = 0;
  int ended = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&ended);
  return started != 0 && ended == 0;
}

}  // namespace

MpiSession::MpiSession() : owns_mpi_(!is_mpi_running()) {
  if (!owns_mpi_) return;
  // Without a launcher Open MPI would start a daemon, which only spawning more ranks needs.
  ::setenv("OMPI_MCA_ess_singleton_isolated", "1", /*replace=*/0);
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
}

MpiSession::~MpiSession() {
  if (owns_mpi_) MPI_Finalize();
}

Teuchos::RCP<const Teuchos::Comm<int>> communicator(Ranks ranks) {
  if (is_mpi_running()) {
    return Teuchos::rcp(
        new Teuchos::MpiComm<int>(ranks == Ranks::world ? MPI_COMM_WORLD : MPI_COMM_SELF));
  }
  if (ranks == Ranks::world) throw InputError("MPI is not running; start it, or use one rank");
  return Teuchos::rcp(new Teuchos::SerialComm<int>);
}

void require_mpi(const Teuchos::Comm<int>& comm, const std::string& peer) {
  if (dynamic_cast<const Teuchos::MpiComm<int>*>(&comm) != nullptr) return;
  throw InputError(peer + " needs MPI even on one rank; start an MpiSession before the System");
}

#else

MpiSession::MpiSession() = default;
MpiSession::~MpiSession() = default;

Teuchos::RCP<const Teuchos::Comm<int>> communicator(Ranks /*ranks*/) {
  return Teuchos::rcp(new Teuchos::SerialComm<int>);
}

void require_mpi(const Teuchos::Comm<int>& /*comm*/, const std::string& /*peer*/) {}

#endif

}  // namespace fadeout::peers
