#include <fadeout/core/runtime.hpp>
#include <fadeout/trilinos/kernel_row_matrix.hpp>
#include <fadeout/trilinos/preconditioner.hpp>

#include <gtest/gtest.h>
#include <sched.h>
#include <Tpetra_CrsMatrix.hpp>

#include <algorithm>
#include <cstdlib>

#include "spread.hpp"
#include "support/meshes.hpp"
#include "support/samples.hpp"

namespace fadeout::test {
namespace {

/// A share holds for the rest of the process, so each case has a launch of its own. There no
/// count is set, and the ranks are not bound.
class Cores : public testing::Test {
 protected:
  void SetUp() override {
    if (std::getenv("OMP_NUM_THREADS") != nullptr) GTEST_SKIP() << "OMP_NUM_THREADS is set";
  }

  static void hide_launcher() {
    unsetenv("OMPI_COMM_WORLD_LOCAL_SIZE");
    unsetenv("MPI_LOCALNRANKS");
    set_num_threads(0);
  }

  static void expect_shared() {
    cpu_set_t mask;
    ASSERT_EQ(sched_getaffinity(0, sizeof(mask), &mask), 0);
    EXPECT_LE(num_threads(), std::max(1, CPU_COUNT(&mask) / everyone()->getSize()));
    set_num_threads(2);
    EXPECT_EQ(num_threads(), 2);
  }
};

TEST_F(Cores, ByTheLaunchersWord) { expect_shared(); }

TEST_F(Cores, ByASparseMatrix) {
  hide_launcher();
  trilinos::Preconditioner(Spread(100, Deal::blocks).matrix(free_grid(10))).initialize();
  expect_shared();
}

TEST_F(Cores, ByAKernelMatrix) {
  hide_launcher();
  const trilinos::KernelRowMatrix matrix(*Spread(100, Deal::blocks).vectors(uniform_points(100, 2)),
                                         Matern(0.5, 0.2), 0.01);
  expect_shared();
}

}  // namespace
}  // namespace fadeout::test
