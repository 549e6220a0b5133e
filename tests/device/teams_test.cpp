// Each heavy kernel as a league of teams, against its sequential twin, on devices of several
// shapes.

#include <fadeout/core/detail/device/backend.hpp>

#include <fadeout/solver/device.hpp>

#include "support/device_matrix.hpp"
#include "support/meshes.hpp"
#include "support/samples.hpp"

#include <gmock/gmock.h>

namespace fadeout {
namespace {

using test::Dense;

struct Shape {
  const char* name;
  simulator::Settings settings;
};

std::ostream& operator<<(std::ostream& stream, const Shape& shape) { return stream << shape.name; }

constexpr Offset plenty = Offset{1} << 32;

/// On the first, several workers share an item. On the next two, each takes many.
const Shape shapes[] = {{"Wide", {}},
                        {"Narrow", {{24, 1, 1 << 14, 1 << 24, plenty}, true}},
                        {"WithoutScratch", {{56, 1, 0, 0, plenty}, true}},
                        {"WithoutLanes", {{1 << 12, 1, 1 << 14, 1 << 24, plenty}, false}}};

class Teams : public testing::TestWithParam<Shape> {
 protected:
  void SetUp() override {
    simulator::settings() = GetParam().settings;
    simulator::counts() = {};
  }
  void TearDown() override { simulator::settings() = {}; }

  /// That these kernels ran with vector lanes, and with so many workers if the device has room.
  static void expect_leagues(Offset workers, const std::vector<std::string>& labels) {
    if (!GetParam().settings.has_lanes) return;
    const Offset room = GetParam().settings.limits.threads / detail::lanes;
    for (const std::string& label : labels) {
      EXPECT_GE(simulator::counts().most_workers["fadeout::" + label], std::min(workers, room))
          << label;
    }
  }
};

INSTANTIATE_TEST_SUITE_P(Devices, Teams, testing::ValuesIn(shapes),
                         testing::PrintToStringParamName());

/// Nine vectors are a block of eight and one alone.
constexpr Index vectors = 9;

Dense entries_of(const KernelMatrix& matrix, const std::vector<Index>& rows) {
  const auto size = static_cast<Index>(rows.size());
  return {size, size, [&](Index i, Index j) { return matrix.entry(rows[i], rows[j]); }};
}

Dense entries_of(const KernelMatrix& matrix) {
  return entries_of(matrix, detail::consecutive(0, matrix.size()));
}

/// With the triangle or its transpose, in the caller's numbering, by a plain loop.
Dense plain_product(const TriangularFactor& factor, bool transposed, const Dense& x) {
  const SparseMatrix& lower = factor.lower;
  Dense y(x.rows, x.columns);
  for (Index i = 0; i < lower.rows; ++i) {
    for (Offset k = lower.row_start[i]; k < lower.row_start[i + 1]; ++k) {
      Index row = factor.order[i];
      Index column = factor.order[lower.column[k]];
      if (transposed) std::swap(row, column);
      for (Index v = 0; v < x.columns; ++v) y(row, v) += lower.value[k] * x(column, v);
    }
  }
  return y;
}

Dense values_of(const TriangularFactor& factor) {
  const std::vector<double>& values = factor.lower.value;
  return {static_cast<Index>(values.size()), 1, [&](Index k, Index) { return values[k]; }};
}

using FactorCall = void (*)(const device::Space&, const Factor&, device::ConstRef, device::Ref);

Dense applied(FactorCall call, const Factor& factor, const Dense& x) {
  const test::DeviceMatrix both(x);
  call(device::Space(), factor, both.view(), both.view());
  return both.read();
}

void expect_products_and_sweeps(const Factor& factor) {
  const TriangularFactor root = factor.triangular();
  const Dense x = test::normal_vectors(factor.size(), vectors);
  const auto expect = [&](FactorCall multiply, FactorCall solve, const Dense& product) {
    if (root.inverse) std::swap(multiply, solve);
    EXPECT_LT(relative_difference(applied(multiply, factor, x), product), 1e-12);
    EXPECT_LT(relative_difference(applied(solve, factor, product), x), 1e-9);
  };
  expect(device::multiply_root, device::solve_root, plain_product(root, false, x));
  expect(device::multiply_root_transpose, device::solve_root_transpose,
         plain_product(root, true, x));
  expect(device::multiply, device::solve,
         plain_product(root, root.inverse, plain_product(root, !root.inverse, x)));
}

TEST_P(Teams, IcholEqualsTheSequentialFactor) {
  const KernelMatrix plane(test::uniform_points(2501, 2), Matern(0.5, 0.2), 0.01);
  const KernelMatrix sum(test::uniform_points(333, 4), Matern(0.8, 0.3) + Cauchy(1.0, 0.5, 0.1),
                         0.1);
  for (const KernelMatrix& matrix : {plane, sum}) {
    FactorOptions options;
    options.rho = 2.5;
    options.method = Method::reference;
    options.precision = Precision::double_precision;
    const TriangularFactor twin = factorize(matrix, options).triangular();
    options.method = Method::ichol;
    for (const Precision precision : {Precision::double_precision, Precision::single_precision}) {
      options.precision = precision;
      const Factor factor = factorize(matrix, options);
      const TriangularFactor found = factor.triangular();
      EXPECT_EQ(factor.report().precision, precision);
      EXPECT_EQ(found.order, twin.order);
      ASSERT_EQ(found.lower.column, twin.lower.column);
      EXPECT_LT(relative_difference(values_of(found), values_of(twin)),
                precision == Precision::double_precision ? 1e-12 : 1e-5);
      expect_products_and_sweeps(factor);
    }
  }
  expect_leagues(10, {"count_candidates", "list_candidates", "count_pattern", "fill_pattern"});
  expect_leagues(64, {"sample_pattern", "fill_entries", "ichol_panels", "ichol_updates",
                      "multiply_rows", "multiply_diagonal", "multiply_panels", "collect_partials",
                      "multiply_rows_transpose", "solve_rows", "solve_rows_transpose"});
  expect_leagues(10, {"multiply_panels_transpose"});
}

/// Row i of the inverse factor is the last row of the inverse Cholesky factor among its columns.
void expect_inverse_rows(const KernelMatrix& matrix, const TriangularFactor& found) {
  const SparseMatrix& lower = found.lower;
  for (Index i = 0; i < lower.rows; ++i) {
    std::vector<Index> sites;
    for (Offset k = lower.row_start[i]; k < lower.row_start[i + 1]; ++k)
      sites.push_back(found.order[lower.column[k]]);
    const auto count = static_cast<Index>(sites.size());
    Dense last(count, 1);
    last(count - 1) = 1.0;
    const Dense row(count, 1, [&](Index k, Index) { return lower.value[lower.row_start[i] + k]; });
    ASSERT_LT(
        relative_difference(row, solve_lower(cholesky(entries_of(matrix, sites)), last, true)),
        1e-9);
  }
}

void expect_nearest_columns(const Dense& points, const TriangularFactor& found, Index wanted) {
  const SparseMatrix& lower = found.lower;
  for (Index i = 0; i < lower.rows; ++i) {
    const auto distance = [&](Index j) {
      return std::hypot(points(found.order[i], 0) - points(found.order[j], 0),
                        points(found.order[i], 1) - points(found.order[j], 1));
    };
    std::vector<Index> nearest = detail::consecutive(0, i);
    std::sort(nearest.begin(), nearest.end(),
              [&](Index a, Index b) { return distance(a) < distance(b); });
    nearest.resize(std::min(i, wanted));
    std::sort(nearest.begin(), nearest.end());
    ASSERT_TRUE(std::includes(lower.column.begin() + lower.row_start[i],
                              lower.column.begin() + lower.row_start[i + 1], nearest.begin(),
                              nearest.end()));
  }
}

TEST_P(Teams, InverseEqualsTheFormulaRowByRow) {
  const Dense points = test::uniform_points(803, 2);
  const KernelMatrix matrix(points, Matern(1.2, 0.2), 0.01);
  FactorOptions options;
  options.method = Method::inverse;
  options.nugget_strategy = NuggetStrategy::combined;
  options.precision = Precision::double_precision;
  options.neighbors = 10;
  const Factor factor = factorize(matrix, options);
  expect_nearest_columns(points, factor.triangular(), 10);
  expect_inverse_rows(matrix, factor.triangular());
  expect_products_and_sweeps(factor);
  expect_leagues(48, {"sample_neighbours", "inverse_factor"});
  expect_leagues(4, {"search_neighbours", "join_neighbours", "inverse_product", "add_partials"});
  expect_leagues(1, {"inverse_sweep", "inverse_sweep_transpose"});
}

TEST_P(Teams, ASplitNuggetOnAFullPatternIsExact) {
  const KernelMatrix matrix(test::uniform_points(150, 3), Matern(1.5, 0.3), 0.1);
  FactorOptions options;
  options.method = Method::inverse;
  options.nugget_strategy = NuggetStrategy::split;
  options.rho = 1e6;
  const Factor factor = factorize(matrix, options);
  const Dense dense = entries_of(matrix);
  const Dense x = test::normal_vectors(150, vectors);
  EXPECT_EQ(factor.report().nugget_strategy, NuggetStrategy::split);
  EXPECT_NEAR(factor.logdet(), logdet(dense), 1e-7);
  EXPECT_LT(relative_difference(applied(device::multiply, factor, x), dense * x), 1e-10);
  EXPECT_LT(relative_difference(applied(device::solve, factor, x), solve(dense, x)), 1e-9);
  expect_leagues(1, {"precision_ichol", "cg_vectors"});
}

TEST_P(Teams, TheExactProductEqualsTheDenseOne) {
  const Dense nuggets(701, 1, [](Index i, Index) { return 0.01 * (i % 7); });
  const KernelMatrix matrix(test::uniform_points(701, 3), Matern(2.5, {0.2, 0.3, 0.4}), nuggets);
  const Dense x = test::normal_vectors(701, 3);
  const test::DeviceMatrix both(x);
  device::multiply(device::Space(), matrix, both.view(), both.view());
  EXPECT_LT(relative_difference(both.read(), entries_of(matrix) * x), 1e-13);
  expect_leagues(88, {"exact_rows"});
}

TEST(DeviceLimits, AUsersKernelIsRefusedByName) {
  const Kernel own = Kernel::radial([](double r) { return std::exp(-r); });
  EXPECT_THAT([&] { factorize(test::uniform_points(50, 2), own); },
              test::throws_with<InputError>("runs only on the host"));
}

/// With one, two and three unknowns a node.
std::vector<test::Mesh> small_meshes() {
  const test::Mesh scalar = test::flat_cells(8, 1.0);
  const Dense single(scalar.matrix);
  const Dense coupled(2 * single.rows, 2 * single.rows, [&](Index i, Index j) {
    return single(i / 2, j / 2) * (i % 2 == j % 2 ? 2.0 : 1.0);
  });
  return {test::flat_cells(14, 2.0),
          {test::nonzeros_of(coupled), scalar.points},
          test::steel_plate(4, 2, 0.5)};
}

Dense preconditioned(const StiffnessFactor& factor, const Dense& b) {
  const test::DeviceMatrix both(b);
  device::precondition(device::Space(), factor, both.view(), both.view());
  return both.read();
}

TEST_P(Teams, SweepsOfCompleteStiffnessFactorsSolveAsLapackDoes) {
  StiffnessOptions exact;
  exact.method = StiffnessMethod::exact;
  StiffnessOptions geometric;
  geometric.rho = 1e6;
  for (const test::Mesh& mesh : small_meshes()) {
    const Dense b = test::normal_vectors(mesh.matrix.rows, vectors);
    const Dense expected = solve(Dense(mesh.matrix), b);
    for (const StiffnessOptions& options : {exact, geometric}) {
      const StiffnessFactor factor = factorize_stiffness(mesh.matrix, mesh.points, options);
      EXPECT_LT(relative_difference(preconditioned(factor, b), expected), 1e-9);
    }
  }
  const SparseMatrix larger = test::flat_cells(50, 1.0).matrix;
  const Dense x = test::normal_vectors(larger.rows, vectors);
  EXPECT_LT(relative_difference(
                preconditioned(factorize_stiffness(larger, {}, exact), test::times(larger, x)), x),
            1e-11);
  expect_leagues(30, {"exact_sweep"});
  expect_leagues(1, {"solve_rows", "solve_rows_transpose"});
}

TEST_P(Teams, IncompleteStiffnessFactorsAreSymmetricAndIterateToLapacksAnswer) {
  for (const test::Mesh& mesh : small_meshes()) {
    const Dense b = test::normal_vectors(mesh.matrix.rows, vectors);
    const Dense expected = solve(Dense(mesh.matrix), b);
    for (const auto method : {StiffnessMethod::algebraic, StiffnessMethod::geometric}) {
      StiffnessOptions options;
      options.method = method;
      const StiffnessFactor factor = factorize_stiffness(mesh.matrix, mesh.points, options);
      // This also holds the sweep of one vector against that of eight.
      const Dense energies = transposed(b) * preconditioned(factor, b);
      EXPECT_LT(relative_difference(transposed(energies), energies), 1e-10);
      const test::DeviceMatrix both(b);
      EXPECT_LT(device::solve(device::Space(), factor, both.view(), both.view()).iterations, 60);
      EXPECT_LT(relative_difference(both.read(), expected), 1e-6);
    }
  }
  expect_leagues(25, {"slices"});
  expect_leagues(1, {"multiply_symmetric", "cg_vectors"});
}

}  // namespace
}  // namespace fadeout
