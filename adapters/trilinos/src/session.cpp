#include <fadeout/trilinos/detail/belos_cg.hpp>

#include "ranks.hpp"

#include <TpetraCore_config.h>

#ifdef HAVE_TPETRACORE_MPI
#include <mpi.h>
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
  int ranks = 1;
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  // A constructor that throws gets no destructor.
  if (ranks > 1 && owns_mpi_) MPI_Finalize();
  require_one_rank(ranks);
}

Session::~Session() {
  if (owns_mpi_) MPI_Finalize();
}

#else

Session::Session() = default;
Session::~Session() = default;

#endif

}  // namespace fadeout::trilinos::detail
