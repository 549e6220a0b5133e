#include <fadeout/trilinos/fast_operator.hpp>
#include <fadeout/trilinos/preconditioner.hpp>

#include <gtest/gtest.h>
#include <Tpetra_CrsMatrix.hpp>

#include <cmath>
#include <stdexcept>

#include "kernel_cases.hpp"
#include "support/meshes.hpp"
#include "support/samples.hpp"

namespace fadeout::test {
namespace {

TEST(KernelErrors, OfOneRankAreThrownOnAll) {
  constexpr Index size = 300;
  const Spread spread(size, Deal::blocks);
  const Dense points = uniform_points(size, 2);
  Dense bad = points;
  bad(size - 1, 1) = std::nan("");
  expect_everywhere<InputError>([&] { spread_kernel(spread, bad, 0.1); },
                                "row 299 of the coordinates holds nan");
  expect_everywhere<InputError>([&] { spread_kernel(spread, bad, 0.1); },
                                "row 299 has global index 997");

  for (const Index axis : {0, 1}) bad(size - 1, axis) = bad(3, axis);
  for (const Method method : {Method::ichol, Method::inverse}) {
    expect_everywhere<InputError>(
        [&] {
          trilinos::Preconditioner(spread_kernel(spread, bad, 0.0), method_at(method)).compute();
        },
        "rows 3 and 299 are the same point");
  }

  const auto matrix = spread_kernel(spread, points, 0.1);
  trilinos::Preconditioner preconditioner(matrix);
  preconditioner.compute();
  const trilinos::FastKernelOperator fast(*matrix, 1e-6);
  const Dense x = normal_vectors(size, 1);
  const Dense before = spread.applied(preconditioner, x);
  // Only the last rank's vector is of the wrong size.
  const bool is_last = everyone()->getRank() + 1 == everyone()->getSize();
  const auto right = spread.vectors(x);
  trilinos::MultiVector wrong(spread.map(), is_last ? 2 : 1);
  for (const trilinos::Operator* op :
       std::vector<const trilinos::Operator*>{matrix.get(), &preconditioner, &fast})
    expect_everywhere<InputError>([&] { op->apply(*right, wrong); }, "make the sizes match");
  Dense infinite = x;
  infinite(size - 2) = every_entry;
  Dense own = spread.own(infinite);
  expect_everywhere<InputError>([&] { preconditioner.getFactor().solve(own, own); },
                                "row 298 of the input vector holds inf");
  EXPECT_EQ(spread.applied(preconditioner, x).values, before.values);
}

TEST(KernelErrors, OfCallbacksAndPivotsAreThrownOnAll) {
  constexpr Index size = 300;
  const Spread spread(size, Deal::cyclic);
  const Dense points = uniform_points(size, 2);
  const auto exact = spread_kernel(spread, points, 0.1);
  const auto compute_with = [&](Method method, const std::function<double()>& diagonal_entry) {
    const auto entry = [&](trilinos::GlobalOrdinal i, trilinos::GlobalOrdinal j) {
      return i == j && i == Spread::index_of(151)
                 ? diagonal_entry()
                 : exponential(points, Spread::row_of(i), points, Spread::row_of(j));
    };
    trilinos::Preconditioner(
        Teuchos::rcp(new KernelRowMatrix(exact, *spread.vectors(points), entry)), method_at(method))
        .compute();
  };
  for (const Method method : {Method::ichol, Method::inverse}) {
    expect_everywhere<InputError>([&] { compute_with(method, [] { return std::nan(""); }); },
                                  "global index 553");
    expect_everywhere<NumericalError>([&] { compute_with(method, [] { return -1.0; }); },
                                      "not positive definite");
    expect_everywhere<std::runtime_error>(
        [&] { compute_with(method, []() -> double { throw std::range_error("mine"); }); }, "mine");
  }
}

TEST(KernelErrors, NameWhatNeedsOneRank) {
  if (everyone()->getSize() == 1) return;
  const Dense points = uniform_points(50, 2);
  const Spread spread(points.rows, Deal::blocks);
  const auto matrix = spread_kernel(spread, points, 0.1);
  expect_everywhere<InputError>(
      [&] { factorize(matrix->getKernelMatrix(), method_at(Method::dense)); },
      "the method dense needs one MPI rank");
  expect_everywhere<InputError>([&] { factorize(matrix->getKernelMatrix()).triangular(); },
                                "use one rank");
  expect_everywhere<InputError>([&] { matrix->getFrobeniusNorm(); }, "needs the points of all");
  expect_everywhere<InputError>(
      [&] { spread_kernel(spread, points, 0.1, 0.5 + everyone()->getRank()); },
      "rank 1 has another kernel");
  expect_everywhere<InputError>(
      [&] {
        spread_kernel({0, Deal::blocks}, Dense(0, 2), 0.1);
      },
      "give at least one");
}

}  // namespace
}  // namespace fadeout::test
