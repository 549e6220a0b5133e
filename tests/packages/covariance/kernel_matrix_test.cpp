#include <fadeout/covariance/kernel_matrix.hpp>

#include <cmath>
#include <optional>
#include <thread>

#include "support/host_only.hpp"
#include "support/samples.hpp"

namespace fadeout {
namespace {

using test::Dense;
using test::relative_difference;
using test::throws_with;

/// 2 exp(-r / 0.3), plus i / 100 on the diagonal.
Dense closed_form(const Dense& points) {
  return {points.rows, points.rows, [&](Index i, Index j) {
            double square = 0.0;
            for (Index a = 0; a < points.columns; ++a)
              square += std::pow(points(i, a) - points(j, a), 2);
            return 2.0 * std::exp(-std::sqrt(square) / 0.3) + (i == j ? i / 100.0 : 0.0);
          }};
}

Dense nuggets_for(const Dense& points) {
  return {points.rows, 1, [](Index i, Index) { return i / 100.0; }};
}

TEST(KernelMatrix, MultipliesAsTheClosedFormOnEveryCloud) {
  for (const Index count : {1, 7, 530}) {
    for (const test::Cloud& cloud : test::clouds(count)) {
      SCOPED_TRACE(cloud.name);
      const KernelMatrix matrix(cloud.points, Matern(0.5, 0.3, 2.0), nuggets_for(cloud.points));
      const Dense x = test::normal_vectors(count, 3);
      const Dense expected = closed_form(cloud.points) * x;
      test::for_each_instruction_set([&] {
        Dense y = x;
        matrix.multiply(y, y);
        EXPECT_LT(relative_difference(y, expected), 1e-14);
      });
    }
  }
}

TEST(KernelMatrix, MultipliesToTheSameBitsAtAnyThreadAndTileCount) {
  for (const Index count : {1500, 2048, 2100}) {
    const Dense points = test::uniform_points(count, 2);
    const KernelMatrix matrix(points, Matern(0.5, 0.3, 2.0), nuggets_for(points));
    const Dense x = test::normal_vectors(count, count == 1500 ? 35 : 1);
    std::optional<Dense> first;
    test::for_each_thread_count([&] {
      Dense y(count, x.columns);
      matrix.multiply(x, y);
      if (!first) first = y;
      EXPECT_TRUE(y.values == first->values);
    });
    EXPECT_LT(relative_difference(*first, closed_form(points) * x), 1e-14);
  }
}

TEST(KernelMatrix, MultipliesChosenRows) {
  const Dense points = test::uniform_points(301, 3);
  const Dense x = test::normal_vectors(301, 2);
  const std::vector<Index> rows = {300, 5, 5, 0, 17, 123, 9, 8, 7, 200};
  Dense y(10, 2);
  KernelMatrix(points, Matern(0.5, 0.3, 2.0), nuggets_for(points)).multiply_rows(rows, x, y);
  const Dense all = closed_form(points) * x;
  EXPECT_LT(relative_difference(y, {10, 2, [&](Index k, Index v) { return all(rows[k], v); }}),
            1e-14);
}

TEST(KernelMatrix, TakesAUsersFunctionsAndCallback) {
  FADEOUT_SKIP_ON_DEVICE();
  const Dense points = test::uniform_points(603, 2);
  const Dense dense = closed_form(points);
  const auto radial = [](double r) { return std::exp(-r); };
  const auto pairwise = [](const double* a, const double* b) {
    return 2.0 * std::exp(-std::hypot(a[0] - b[0], a[1] - b[1]) / 0.3);
  };
  const auto caller = std::this_thread::get_id();
  const RowCallback callback = [&](Index row, const Index* columns, Index count, double* values) {
    EXPECT_EQ(std::this_thread::get_id(), caller);
    for (Index k = 0; k < count; ++k) values[k] = dense(row, columns[k]);
  };
  const Dense x = test::normal_vectors(603, 2);
  for (const KernelMatrix& matrix :
       {KernelMatrix(points, Kernel::radial(radial, 0.3, 2.0), nuggets_for(points)),
        KernelMatrix(points, Kernel::pairwise(pairwise), nuggets_for(points)),
        KernelMatrix(points, callback, Threading::serial)}) {
    Dense y(603, 2);
    matrix.multiply(x, y);
    EXPECT_LT(relative_difference(y, dense * x), 1e-14);
  }
}

TEST(KernelMatrix, NamesTheCauseOfBadInput) {
  const Matern kernel(0.5, 0.2);
  Dense points = test::uniform_points(9, 2);
  const KernelMatrix matrix(points, kernel);
  Dense short_vector(8, 1);
  EXPECT_THAT([&] { matrix.multiply(short_vector, short_vector); },
              throws_with<InputError>("9 rows"));
  EXPECT_THAT([&] { KernelMatrix(points, kernel, -1.0); }, throws_with<InputError>("nugget"));
  EXPECT_THAT([&] { KernelMatrix(points, kernel, short_vector); },
              throws_with<InputError>("9 points"));
  EXPECT_THAT(([&] {
                KernelMatrix(points, Matern(0.5, {1.0, 2.0, 3.0}));
              }),
              throws_with<InputError>("3 lengths"));
  EXPECT_THAT([&] { KernelMatrix(Dense(0, 2), kernel); }, throws_with<InputError>("0 points"));
  const KernelMatrix singular(points, Kernel::radial([](double r) { return 1.0 / r; }));
  EXPECT_THAT([&] { singular.entry(4, 4); }, throws_with<InputError>("rows 4 and 4 is inf"));
  points(6, 1) = std::nan("");
  EXPECT_THAT([&] { KernelMatrix(points, kernel); }, throws_with<InputError>("row 6"));
}

}  // namespace
}  // namespace fadeout
