// Every rank runs every case.

#include <fadeout/peers/mpi_session.hpp>

#include <gtest/gtest.h>
#include <Kokkos_Core.hpp>

int main(int argc, char** argv) {
  const fadeout::peers::MpiSession mpi;
  const Kokkos::ScopeGuard kokkos;
  testing::InitGoogleTest(&argc, argv);
  return RUN_ALL_TESTS();
}
