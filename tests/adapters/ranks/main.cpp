// Every rank runs every case. One that waited for the others would time out, and fail the launch.

#include "support/traps.hpp"

#include <gtest/gtest.h>
#include <Tpetra_Core.hpp>

int main(int argc, char** argv) {
  const Tpetra::ScopeGuard tpetra(&argc, &argv);
  GTEST_FLAG_SET(brief, Tpetra::getDefaultComm()->getRank() > 0);
  testing::InitGoogleTest(&argc, argv);
  fadeout::test::Traps::install();
  return RUN_ALL_TESTS();
}
