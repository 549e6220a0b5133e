#include <fadeout/trilinos/fast_operator.hpp>
#include <fadeout/trilinos/kernel_row_matrix.hpp>

#include "problem.hpp"
#include "refusal.hpp"

#include <gtest/gtest.h>
#include <Tpetra_Vector.hpp>

#include <limits>

namespace fadeout::trilinos::test {
namespace {

class AKernelRowMatrix : public testing::Test {
 protected:
  static constexpr int size = 60;
  const Teuchos::RCP<const Map> map = scattered_map(size, 1);
  const Dense points = random_dense(size, 3, 2);
  const Teuchos::RCP<MultiVector> coordinates = to_tpetra(points, map);
  const Matern kernel{0.5, 0.3};
  const Dense expected = exponential_matrix(points, 0.3, 0.01);
  const Dense x = random_dense(size, 2, 3);
  KernelRowMatrix matrix{*coordinates, kernel, 0.01};

  RowMatrix::nonconst_global_inds_host_view_type global_indices{"global", size};
  RowMatrix::nonconst_local_inds_host_view_type local_indices{"local", size};
  RowMatrix::nonconst_values_host_view_type values{"values", size};
  std::size_t count = 0;

  EntryCallback entries() const {
    return [this](GlobalOrdinal row, GlobalOrdinal column) {
      return expected(map->getLocalElement(row), map->getLocalElement(column));
    };
  }
};

TEST_F(AKernelRowMatrix, KeepsTheApplyContract) { expect_apply_contract(matrix, expected, 1e-13); }

TEST_F(AKernelRowMatrix, HasTheShapeOfAFullSquare) {
  const RowMatrix& base = matrix;
  EXPECT_TRUE(base.getRowMap() == map && base.getColMap() == map && base.getRangeMap() == map);
  EXPECT_EQ(base.getIndexBase(), 1000);
  EXPECT_EQ(base.getGlobalNumRows(), size);
  EXPECT_EQ(base.getGlobalNumEntries(), size * size);
  EXPECT_EQ(detail::longest_row(base), size);
  EXPECT_EQ(base.getNumEntriesInGlobalRow(1007), size);
  EXPECT_EQ(base.getNumEntriesInGlobalRow(1008), Teuchos::OrdinalTraits<std::size_t>::invalid());
  EXPECT_EQ(base.getGraph()->getGlobalNumEntries(), size * size);
  EXPECT_THAT(base.description(), testing::HasSubstr("Points: 60, Dimension: 3, Entries: Matern"));
}

TEST_F(AKernelRowMatrix, CopiesRowsInLocalAndGlobalIndices) {
  matrix.getLocalRowCopy(7, local_indices, values, count);
  ASSERT_EQ(count, size);
  for (int k = 0; k < size; ++k) EXPECT_NEAR(values[k], expected(7, local_indices[k]), 1e-14);

  matrix.getGlobalRowCopy(map->getGlobalElement(9), global_indices, values, count);
  ASSERT_EQ(count, size);
  for (int k = 0; k < size; ++k) {
    EXPECT_NEAR(values[k], expected(9, map->getLocalElement(global_indices[k])), 1e-14);
  }

  matrix.getGlobalRowCopy(1008, global_indices, values, count);
  EXPECT_EQ(count, 0U);
}

TEST_F(AKernelRowMatrix, GivesItsDiagonalAndNorm) {
  Vector diagonal(map);
  matrix.getLocalDiagCopy(diagonal);
  EXPECT_THAT(diagonal.getData()(), testing::Each(testing::DoubleNear(1.01, 1e-14)));
  EXPECT_NEAR(matrix.getFrobeniusNorm() / expected.normFrobenius(), 1.0, 1e-13);
}

TEST_F(AKernelRowMatrix, MatchesNuggetsByGlobalIndex) {
  const Dense nuggets = random_dense(size, 1, 4);
  const auto shuffled = reordered(nuggets, *map, scattered_map(size, 5))->getVector(0);
  Dense noisy = exponential_matrix(points, 0.3, 0.0);
  for (int row = 0; row < size; ++row) noisy(row, row) += nuggets(row, 0);

  const KernelRowMatrix built(*coordinates, kernel, *shuffled);
  EXPECT_LT(relative_error(applied(built, x), product(noisy, x)), 1e-13);
  matrix.setKernel(kernel, *shuffled);
  EXPECT_LT(relative_error(applied(matrix, x), product(noisy, x)), 1e-13);
}

TEST_F(AKernelRowMatrix, TakesANewKernelButNotABadOne) {
  matrix.setKernel(Matern(0.5, 0.7), 2.0);
  EXPECT_REFUSED(matrix.setKernel(kernel, -1.0), "nugget");
  EXPECT_LT(relative_error(applied(matrix, x), product(exponential_matrix(points, 0.7, 2.0), x)),
            1e-13);
}

TEST_F(AKernelRowMatrix, CopiesCoordinatesFromScatteredColumns) {
  Dense two_axes(size, 2);
  for (int row = 0; row < size; ++row) {
    two_axes(row, 0) = points(row, 2);
    two_axes(row, 1) = points(row, 0);
  }
  const KernelRowMatrix flat(*coordinates->subView(Teuchos::tuple<std::size_t>(2, 0)), kernel);
  coordinates->putScalar(0.0);
  EXPECT_LT(relative_error(applied(flat, x), product(exponential_matrix(two_axes, 0.3, 0.0), x)),
            1e-13);
}

TEST_F(AKernelRowMatrix, GivesAPlainOperatorTheWholeContractAndRows) {
  int calls = 0;
  const KernelRowMatrix wrapped(plain_operator(expected, map, calls), *coordinates, entries());
  expect_apply_contract(wrapped, expected, 1e-14);
  EXPECT_GT(calls, 0);
  wrapped.getLocalRowCopy(7, local_indices, values, count);
  for (int k = 0; k < size; ++k) EXPECT_EQ(values[k], expected(7, k));
}

TEST_F(AKernelRowMatrix, DropsTheCallersOperatorForANewKernel) {
  int calls = 0;
  KernelRowMatrix wrapped(plain_operator(expected, map, calls), *coordinates, entries());
  wrapped.setKernel(kernel, 5.0);
  EXPECT_LT(relative_error(applied(wrapped, x), product(exponential_matrix(points, 0.3, 5.0), x)),
            1e-13);
  EXPECT_EQ(calls, 0);
}

TEST_F(AKernelRowMatrix, SpendsNoProductOnZero) {
  int calls = 0;
  const KernelRowMatrix wrapped(plain_operator(expected, map, calls), *coordinates, entries());
  EXPECT_EQ(applied(wrapped, Dense(size, 2)).normFrobenius(), 0.0);
  EXPECT_EQ(calls, 0);
}

TEST_F(AKernelRowMatrix, NamesTheRowOfABadCoordinateOrNugget) {
  Vector nuggets(map);
  nuggets.replaceLocalValue(4, -1.0);
  EXPECT_REFUSED(KernelRowMatrix(*coordinates, kernel, nuggets), "row 4");
  for (const double bad :
       {std::numeric_limits<double>::quiet_NaN(), std::numeric_limits<double>::infinity()}) {
    coordinates->replaceLocalValue(17, 1, bad);
    EXPECT_REFUSED(KernelRowMatrix(*coordinates, kernel), "row 17");
  }
}

TEST_F(AKernelRowMatrix, RefusesPartsThatDoNotFit) {
  int calls = 0;
  const auto op = plain_operator(expected, map, calls);
  Vector shorter(contiguous_map(size - 1));
  const Vector elsewhere(contiguous_map(size));
  EXPECT_REFUSED(matrix.setKernel(kernel, shorter), "nuggets has 59");
  EXPECT_REFUSED(matrix.setKernel(kernel, elsewhere), "nuggets lacks global index");
  EXPECT_REFUSED(matrix.getLocalDiagCopy(shorter), "diagonal has 59");
  EXPECT_REFUSED(KernelRowMatrix(*coordinates, Matern(0.5, {1.0, 2.0})), "length");
  EXPECT_REFUSED(KernelRowMatrix(MultiVector(contiguous_map(0), 2), kernel), "0 points");
  EXPECT_REFUSED(KernelRowMatrix(shorter.getMap(), matrix.getKernelMatrix()), "map has 59");
  EXPECT_REFUSED(KernelRowMatrix(Teuchos::null, matrix.getKernelMatrix()), "null");
  EXPECT_REFUSED(KernelRowMatrix(op, shorter, entries()), "coordinates has 59");
  EXPECT_REFUSED(KernelRowMatrix(op, *coordinates, EntryCallback()), "callback is empty");
  EXPECT_REFUSED(KernelRowMatrix(Teuchos::null, *coordinates, entries()), "operator is null");
}

TEST_F(AKernelRowMatrix, RefusesViewsScalingAndShortArrays) {
  RowMatrix::local_inds_host_view_type index_view;
  RowMatrix::values_host_view_type value_view;
  RowMatrix::nonconst_values_host_view_type few("few", 3);
  EXPECT_FALSE(matrix.supportsRowViews());
  EXPECT_REFUSED(matrix.getLocalRowView(0, index_view, value_view), "copy");
  EXPECT_REFUSED(matrix.getLocalRowCopy(0, local_indices, few, count), "holds 3");
  EXPECT_REFUSED(matrix.leftScale(Vector(map)), "symmetric");
  EXPECT_REFUSED(matrix.rightScale(Vector(map)), "symmetric");
}

TEST(FastKernelOperator, KeepsTpetrasContractAndReachesTargets) {
  const Dense points = random_dense(900, 2, 1);
  const KernelRowMatrix matrix(*to_tpetra(points, scattered_map(900, 2)), Matern(0.5, 0.2), 0.1);
  const FastKernelOperator fast(matrix, 1e-7);
  EXPECT_TRUE(fast.getReport().interpolates);
  expect_apply_contract(fast, exponential_matrix(points, 0.2, 0.1), 1e-7);

  const Dense targets(Teuchos::Copy, points, 300, 2);
  const FastKernelOperator cross(matrix, *to_tpetra(targets, contiguous_map(300)), 1e-7);
  const Dense x = random_dense(900, 2, 3);
  MultiVector y(cross.getRangeMap(), 2);
  cross.apply(*to_tpetra(x, cross.getDomainMap()), y);
  const Dense expected(Teuchos::Copy, product(exponential_matrix(points, 0.2, 0.0), x), 300, 2);
  EXPECT_LT(relative_error(to_dense(y), expected), 1e-7);
}

}  // namespace
}  // namespace fadeout::trilinos::test
