#include <fadeout/trilinos/detail/session.hpp>

#include "ranks.hpp"

#include <TpetraCore_config.h>

#ifdef HAVE_TPETRACORE_MPI
#include <mpi.h>
#include <Teuchos_DefaultMpiComm.hpp>
#endif

#include <cstdlib>
#include <initializer_list>
#include <string_view>

namespace fadeout::trilinos::detail {

#ifdef HAVE_TPETRACORE_MPI

namespace {

/// Open MPI's and MPICH's launchers state the number of ranks. Under bare PMIx only MPI knows it.
bool may_have_peers() {
  for (const char* variable : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}) {
    if (const char* ranks = std::getenv(variable)) return std::string_view(ranks) != "1";
  }
  return std::getenv("PMIX_RANK") != nullptr;
}

}  // namespace

Session::Session() {
  int running = 0;
  MPI_Initialized(&running);
  if (running == 0) {
    if (!may_have_peers()) return;
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    owns_mpi_ = true;
  }
  communicator_ =
      communicator_of(Teuchos::RCP<const Comm>(new Teuchos::MpiComm<int>(MPI_COMM_WORLD)));
}

Session::~Session() {
  communicator_ = {};
  if (owns_mpi_) MPI_Finalize();
}

#else

Session::Session() = default;
Session::~Session() = default;

#endif

}  // namespace fadeout::trilinos::detail
