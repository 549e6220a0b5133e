#include "support/traps.hpp"

#include <gtest/gtest.h>
#include <Kokkos_Core.hpp>

// These tests use serial communicators, and so spare each case the start of MPI.
int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  const Kokkos::ScopeGuard kokkos(argc, argv);
  fadeout::test::Traps::install();
  return RUN_ALL_TESTS();
}
