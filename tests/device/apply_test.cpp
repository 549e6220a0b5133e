// Tpetra's apply, on vectors whose memory is closed to the host.

#include <fadeout/core/detail/device/backend.hpp>
#include <fadeout/model_problems/model_problems.hpp>
#include <fadeout/trilinos/fast_operator.hpp>
#include <fadeout/trilinos/kernel_row_matrix.hpp>
#include <fadeout/trilinos/preconditioner.hpp>

#include "support/samples.hpp"

#include <gmock/gmock.h>
#include <Teuchos_DefaultSerialComm.hpp>
#include <Tpetra_CrsMatrix.hpp>

#include <memory>

namespace fadeout::trilinos {
namespace {

using test::Dense;

constexpr Index side = 40;
constexpr Index rows = side * side;

Teuchos::RCP<const Map> serial_map(Index count) {
  return Teuchos::rcp(new Map(count, 0, Teuchos::rcp(new Teuchos::SerialComm<int>)));
}

MultiVector vectors_of(const Dense& values) {
  MultiVector vectors(serial_map(values.rows), values.columns);
  const auto view = vectors.getLocalViewHost(Tpetra::Access::OverwriteAll);
  for (Index j = 0; j < values.columns; ++j) {
    for (Index i = 0; i < values.rows; ++i) view(i, j) = values(i, j);
  }
  return vectors;
}

/// Gives the device the whole pages among the vectors' values, while `is_lent` holds.
void lend(MultiVector& vectors, const std::shared_ptr<bool>& is_lent) {
  const auto view = vectors.getLocalViewDevice(Tpetra::Access::ReadWrite);
  const std::size_t page = simulator::page_size();
  auto* const first = reinterpret_cast<std::byte*>(view.data());
  const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(first) % page;
  const std::size_t bytes = (view.span() * sizeof(double) - skipped) / page * page;
  ASSERT_GT(bytes, 0U);
  simulator::close_pages(first + skipped, first + skipped + bytes, false, "Tpetra's vectors",
                         [is_lent] { return !*is_lent; });
}

Offset kokkos_copies = 0;

struct Applied {
  Dense y;
  simulator::Counts first;
  simulator::Counts second;
};

/// Twice y = 2 A x - y, from y = x. The first call may have to allocate.
Applied apply_twice(const Operator& matrix, const Dense& given) {
  MultiVector x = vectors_of(given);
  MultiVector y = vectors_of(given);
  const auto is_lent = std::make_shared<bool>(true);
  lend(x, is_lent);
  lend(y, is_lent);
  Kokkos::Tools::Experimental::set_begin_deep_copy_callback(
      [](auto... /*where*/) { ++kokkos_copies; });
  const auto counted = [&](double beta) {
    simulator::counts() = {};
    kokkos_copies = 0;
    matrix.apply(x, y, Teuchos::NO_TRANS, 2.0, beta);
    simulator::counts().copies += kokkos_copies;
    return simulator::counts();
  };
  const simulator::Counts first = counted(0.0);
  const simulator::Counts second = counted(-0.5);
  Kokkos::Tools::Experimental::set_begin_deep_copy_callback(nullptr);
  *is_lent = false;
  simulator::wait();
  const auto view = y.getLocalViewHost(Tpetra::Access::ReadOnly);
  return {Dense(given.rows, given.columns, [&](Index i, Index j) { return view(i, j); }), first,
          second};
}

/// `on_host` is the same operator for host arrays.
void expect_stays_on_device(const Operator& matrix,
                            const std::function<void(ConstMatrixRef, MatrixRef)>& on_host) {
  for (const Index columns : {1, 3}) {
    const Dense x = test::normal_vectors(rows, columns);
    Dense expected = x;
    on_host(x, expected);
    const Applied found = apply_twice(matrix, x);
    EXPECT_LT(relative_difference(found.y, expected), 1e-13);
    EXPECT_EQ(found.first.copies + found.second.copies, 0);
    EXPECT_EQ(found.first.waits + found.second.waits, 0);
    EXPECT_EQ(found.second.allocations, 0);
  }
}

Teuchos::RCP<KernelRowMatrix> kernel_matrix() {
  return Teuchos::rcp(
      new KernelRowMatrix(vectors_of(test::uniform_points(rows, 2)), Matern(0.5, 0.2), 0.01));
}

TEST(ApplyOnDevice, OfAKernelMatrixCopiesNothing) {
  const auto matrix = kernel_matrix();
  expect_stays_on_device(
      *matrix, [&](ConstMatrixRef x, MatrixRef y) { matrix->getKernelMatrix().multiply(x, y); });
}

TEST(ApplyOnDevice, OfAKernelsPreconditionerCopiesNothing) {
  for (const Method method : {Method::ichol, Method::inverse}) {
    FactorOptions options;
    options.method = method;
    options.nugget_strategy = NuggetStrategy::combined;
    Preconditioner preconditioner(kernel_matrix(), options);
    preconditioner.compute();
    expect_stays_on_device(preconditioner, [&](ConstMatrixRef b, MatrixRef x) {
      preconditioner.getFactor().solve(b, x);
    });
  }
}

Teuchos::RCP<CrsMatrix> stiffness_matrix() {
  const SparseMatrix given = model_problems::diffusion_problem(2, {side, 100.0, 1}).matrix;
  auto matrix = Teuchos::rcp(new CrsMatrix(serial_map(given.rows), 9));
  for (Index i = 0; i < given.rows; ++i) {
    for (Offset k = given.row_start[i]; k < given.row_start[i + 1]; ++k)
      matrix->insertGlobalValues(i, Teuchos::tuple<GlobalOrdinal>(given.column[k]),
                                 Teuchos::tuple(given.value[k]));
  }
  matrix->fillComplete();
  return matrix;
}

TEST(ApplyOnDevice, OfEachStiffnessFactorCopiesNothing) {
  for (const auto method :
       {StiffnessMethod::algebraic, StiffnessMethod::geometric, StiffnessMethod::exact}) {
    Preconditioner preconditioner(stiffness_matrix());
    preconditioner.setParameters(
        Teuchos::ParameterList().set("fadeout: stiffness method", std::string(to_string(method))));
    preconditioner.compute();
    const StiffnessFactor& factor = preconditioner.getStiffnessFactor();
    ASSERT_EQ(factor.report().method, method);
    expect_stays_on_device(preconditioner,
                           [&](ConstMatrixRef b, MatrixRef x) { factor.precondition(b, x); });
  }
}

TEST(ApplyOnDevice, OfTheFastProductGoesThroughTheHostAndIsCounted) {
  const auto matrix = kernel_matrix();
  const Dense x = test::normal_vectors(rows, 1);
  Dense expected = x;
  matrix->getKernelMatrix().multiply(x, expected);
  const Applied found = apply_twice(FastKernelOperator(*matrix, 1e-8), x);
  EXPECT_LT(relative_difference(found.y, expected), 1e-6);
  EXPECT_GE(found.second.copies, 2);
  EXPECT_GE(found.second.waits, 2);
}

}  // namespace
}  // namespace fadeout::trilinos
