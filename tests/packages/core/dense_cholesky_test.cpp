#include <fadeout/core/detail/algebra/dense_cholesky.hpp>

#include "support/samples.hpp"

namespace fadeout::test {
namespace {

using detail::StoredHalf;

constexpr Index strips_size = 37;

Dense positive_matrix() {
  const Dense root = normal_vectors(strips_size, 2 * strips_size);
  return root * transposed(root);
}

Dense lower_half(const Dense& matrix) {
  return {matrix.rows, matrix.rows, [&](Index i, Index j) { return i >= j ? matrix(i, j) : 0.0; }};
}

TEST(DenseStrips, OfAnyWidthGiveLapacksFactorAndInverse) {
  const Dense matrix = positive_matrix();
  const Dense identity(strips_size, strips_size, [](Index i, Index j) { return i == j ? 1 : 0; });
  for (const Index width : {1, 5, 36, 37, detail::columns_a_call(strips_size)}) {
    SCOPED_TRACE(width);
    Dense lower = lower_half(matrix);
    Dense upper = transposed(lower);
    EXPECT_EQ(factor_in_strips(StoredHalf::lower, lower.values.data(), strips_size, width),
              strips_size);
    EXPECT_EQ(factor_in_strips(StoredHalf::upper, upper.values.data(), strips_size, width),
              strips_size);
    EXPECT_LT(relative_difference(lower, cholesky(matrix)), 1e-14);
    EXPECT_LT(relative_difference(transposed(upper), cholesky(matrix)), 1e-14);
    detail::invert_in_strips(lower.values.data(), strips_size, width);
    EXPECT_LT(relative_difference(lower, lower_half(solve(matrix, identity))), 1e-13);
  }
}

TEST(DenseStrips, NameTheFirstPivotThatFails) {
  for (const Index row : {0, 4, 5, 36}) {
    for (const StoredHalf half : {StoredHalf::lower, StoredHalf::upper}) {
      Dense matrix = positive_matrix();
      matrix(row, row) = -1.0;
      EXPECT_EQ(factor_in_strips(half, matrix.values.data(), strips_size, 5), row);
    }
  }
}

}  // namespace
}  // namespace fadeout::test
