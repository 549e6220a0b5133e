// Each case runs alone, on two ranks. A rank that threw nothing, or waited, would fail the launch.

#include <fadeout/trilinos/detail/belos_cg.hpp>
#include <fadeout/trilinos/factory.hpp>
#include <fadeout/trilinos/kernel_row_matrix.hpp>

#include "refusal.hpp"

#include <gtest/gtest.h>
#include <mpi.h>
#include <Tpetra_Core.hpp>
#include <Tpetra_CrsMatrix.hpp>

namespace fadeout::trilinos::test {
namespace {

constexpr const char* words = "one MPI rank, but was given 2";

TEST(TwoRanks, AreRefusedByTheSession) {
  EXPECT_REFUSED(const detail::Session session, words);
  int finalized = 0;
  MPI_Finalized(&finalized);
  EXPECT_NE(finalized, 0);
}

TEST(TwoRanks, AreRefusedButEachMayWorkAlone) {
  int argc = 0;
  char** argv = nullptr;
  const Tpetra::ScopeGuard tpetra(&argc, &argv);
  const auto world = Tpetra::getDefaultComm();
  const Matern kernel(0.5, 1.0);
  EXPECT_REFUSED(const detail::Session session, words);

  // One point leaves the second rank empty.
  for (const int size : {1, 10}) {
    const auto map = Teuchos::rcp(new const Map(size, 0, world));
    const MultiVector coordinates(map, 2);
    const auto stored = Teuchos::rcp(new Tpetra::CrsMatrix<double>(map, 1));
    stored->fillComplete();
    EXPECT_REFUSED(KernelRowMatrix(coordinates, kernel, 1.0), words);
    EXPECT_REFUSED(
        KernelRowMatrix(stored, coordinates, [](GlobalOrdinal, GlobalOrdinal) { return 1.0; }),
        words);
    EXPECT_REFUSED(Factory::create("FADEOUT", stored), words);
  }

  const auto own = Teuchos::rcp(new const Map(1, 0, world->split(world->getRank(), 0)));
  const auto preconditioner = Factory::create(
      "FADEOUT", Teuchos::rcp(new KernelRowMatrix(MultiVector(own, 2), kernel, 3.0)));
  preconditioner->compute();
  MultiVector x(own, 1);
  x.putScalar(2.0);
  preconditioner->apply(x, x);
  EXPECT_DOUBLE_EQ(x.getData(0)[0], 0.5);
}

}  // namespace
}  // namespace fadeout::trilinos::test
