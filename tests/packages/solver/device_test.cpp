#include <fadeout/solver/device.hpp>

#include "support/device_matrix.hpp"
#include "support/meshes.hpp"
#include "support/samples.hpp"

#include <gmock/gmock.h>

#include <limits>

namespace fadeout {
namespace {

using test::Dense;
using test::DeviceMatrix;

constexpr Index device_rows = 203;

Dense whole_matrix(const KernelMatrix& matrix) {
  return {matrix.size(), matrix.size(), [&](Index i, Index j) { return matrix.entry(i, j); }};
}

KernelMatrix matrix_from_views() {
  const DeviceMatrix points(test::uniform_points(device_rows, 2));
  return device::kernel_matrix(device::Space(), points.view(), Matern(0.5, 0.3), 0.05);
}

Factor complete_factor(Method method) {
  FactorOptions options;
  options.method = method;
  options.precision = Precision::double_precision;
  if (method != Method::dense) options.rho = 1e6;
  const device::Scope scope{device::Space()};
  return factorize(matrix_from_views(), options);
}

template <class Operator>
Dense multiplied(const Operator& matrix, const Dense& x, Index rows = device_rows) {
  const DeviceMatrix y(Dense(rows, x.columns));
  device::multiply(device::Space(), matrix, DeviceMatrix(x).view(), y.view());
  return y.read();
}

TEST(DeviceViews, MakeTheSameMatrixAsHostArrays) {
  const Dense points = test::uniform_points(device_rows, 2);
  const Dense nuggets(device_rows, 1, [](Index i, Index) { return 0.1 * i; });
  EXPECT_EQ(whole_matrix(matrix_from_views()).values,
            whole_matrix(KernelMatrix(points, Matern(0.5, 0.3), 0.05)).values);
  const KernelMatrix matrix = device::kernel_matrix(device::Space(), DeviceMatrix(points).view(),
                                                    Gaussian(0.1), DeviceMatrix(nuggets).view());
  EXPECT_EQ(whole_matrix(matrix).values,
            whole_matrix(KernelMatrix(points, Gaussian(0.1), nuggets)).values);
}

TEST(DeviceViews, MultiplyAndSolveAsLapackDoes) {
  const KernelMatrix matrix = matrix_from_views();
  const Dense x = test::normal_vectors(device_rows, 9);
  const Dense b = whole_matrix(matrix) * x;
  EXPECT_LT(relative_difference(multiplied(matrix, x), b), 1e-13);
  EXPECT_LT(relative_difference(multiplied(FastProduct(matrix, 1e-9), x), b), 1e-8);
  for (const Method method : {Method::ichol, Method::inverse, Method::dense}) {
    const Factor factor = complete_factor(method);
    EXPECT_LT(relative_difference(multiplied(factor, x), b), 1e-11);
    const DeviceMatrix both(b);
    device::solve(device::Space(), factor, both.view(), both.view());
    EXPECT_LT(relative_difference(both.read(), x), 1e-9);
  }
  const DeviceMatrix both(b);
  device::solve(device::Space(), KernelSolver(matrix), both.view(), both.view());
  EXPECT_LT(relative_difference(both.read(), x), 1e-4);
}

TEST(DeviceViews, SolveAStiffnessMatrix) {
  const test::Mesh mesh = test::flat_cells(9, 1.0);
  const StiffnessFactor factor = factorize_stiffness(mesh.matrix);
  const Dense expected = solve(Dense(mesh.matrix), mesh.load);
  const DeviceMatrix b(mesh.load);
  const DeviceMatrix x(mesh.load);
  device::solve(device::Space(), factor, b.view(), x.view());
  EXPECT_LT(relative_difference(x.read(), expected), 1e-8);
  Dense once = mesh.load;
  factor.precondition(mesh.load, once);
  device::precondition(device::Space(), factor, b.view(), x.view());
  EXPECT_LT(relative_difference(x.read(), once), 1e-12);
}

TEST(DeviceViews, MayHaveAnyLayout) {
  using ByRows =
      Kokkos::View<double**, Kokkos::LayoutRight, detail::MemorySpace, Kokkos::MemoryUnmanaged>;
  const KernelMatrix matrix = matrix_from_views();
  const Dense x = test::normal_vectors(device_rows, 3);
  const DeviceMatrix stored(transposed(x));
  const ByRows by_rows(stored.view().data(), device_rows, 3);
  const DeviceMatrix y(x);
  device::multiply(device::Space(), matrix, by_rows, y.view());
  Dense expected = whole_matrix(matrix) * x;
  EXPECT_LT(relative_difference(y.read(), expected), 1e-13);

  const auto middle = Kokkos::subview(by_rows, Kokkos::ALL, 1);
  device::multiply(device::Space(), matrix, middle, middle);
  for (Index i = 0; i < device_rows; ++i) {
    for (const Index j : {0, 2}) expected(i, j) = x(i, j);
  }
  EXPECT_LT(relative_difference(transposed(stored.read()), expected), 1e-13);
}

TEST(DeviceViews, AColumnThatIsNotFiniteGivesNaNsAndSpoilsNoOther) {
  const Factor factor = complete_factor(Method::ichol);
  Dense x = test::normal_vectors(device_rows, 3);
  for (Index i = 0; i < device_rows; ++i) x(i, 2) = 0.0;
  const Dense expected = multiplied(factor, x);
  x(77, 1) = std::numeric_limits<double>::infinity();
  const Dense y = multiplied(factor, x);
  for (Index i = 0; i < device_rows; ++i) {
    EXPECT_EQ(y(i, 0), expected(i, 0));
    EXPECT_THAT(y(i, 1), testing::IsNan());
    EXPECT_EQ(y(i, 2), 0.0);
  }
}

TEST(DeviceViews, AreRefusedAsHostArraysAreAndLeftAsTheyWere) {
  const KernelMatrix matrix = matrix_from_views();
  EXPECT_THAT([&] { multiplied(matrix, Dense(device_rows, 1), 5); },
              test::throws_with<InputError>("make the sizes match"));
  EXPECT_EQ(multiplied(matrix, Dense(device_rows, 0)).columns, 0);

  const Dense b = test::normal_vectors(device_rows, 1);
  const DeviceMatrix both(b);
  FactorOptions options;
  options.method = Method::inverse;
  options.nugget_strategy = NuggetStrategy::split;
  const Factor split = factorize(matrix, options);
  EXPECT_THAT([&] { device::solve_root(device::Space(), split, both.view(), both.view()); },
              test::throws_with<InputError>("no single square root"));
  EXPECT_EQ(both.read().values, b.values);
}

}  // namespace
}  // namespace fadeout
