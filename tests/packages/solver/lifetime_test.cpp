// Kokkos aborts if an execution space is built before initialize or after finalize. Fadeout must
// then throw, or do without one.

#include <fadeout/core/runtime.hpp>
#include <fadeout/hierarchical/fast_product.hpp>
#include <fadeout/solver/solve.hpp>
#include <fadeout/solver/stiffness.hpp>

#include "support/meshes.hpp"
#include "support/samples.hpp"

#include <gmock/gmock.h>
#include <Kokkos_Core.hpp>

namespace fadeout {
namespace {

void expect_errors_without_kokkos(const KernelMatrix& matrix) {
  const auto refuses = test::throws_with<Error>("Kokkos is not initialised");
  test::Dense x(matrix.size(), 1);
  EXPECT_GE(num_threads(), 1);
  EXPECT_EQ(matrix.entry(3, 3), 1.25);
  EXPECT_THAT([&] { matrix.multiply(x, x); }, refuses);
  EXPECT_THAT([&] { factorize(matrix); }, refuses);
  EXPECT_THAT([&] { solve(matrix, x, x); }, refuses);
  EXPECT_THAT([&] { FastProduct(matrix, 1e-6).multiply(x, x); }, refuses);
  EXPECT_THAT([&] { factorize_stiffness(test::flat_cells(4, 1.0).matrix); }, refuses);
}

TEST(Lifetime, AMatrixMayBeMadeBeforeKokkosAndOutliveIt) {
  const KernelMatrix matrix(test::uniform_points(100, 2), Matern(0.7, 0.2), 0.25);
  expect_errors_without_kokkos(matrix);
  {
    const Kokkos::ScopeGuard kokkos;
    test::Dense x = test::normal_vectors(100, 1);
    matrix.multiply(x, x);
    solve(matrix, x, x);
    EXPECT_LT(relative_difference(x, test::normal_vectors(100, 1)), 1e-5);
  }
  expect_errors_without_kokkos(matrix);
}

}  // namespace
}  // namespace fadeout

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  return RUN_ALL_TESTS();
}
