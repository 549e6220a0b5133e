#include "system.hpp"

#include <fadeout/core/dense_matrix.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/solver/detail/matrix_checks.hpp>
#include <fadeout/solver/detail/stiffness_state.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace fadeout::detail {

Vector column_of(ConstMatrixRef block, Index column) {
  Vector result(block.rows());
  copy(block.column_range(column, 1), result);
  return result;
}

int minimize(const LinearMap& multiply, const LinearMap& precondition, Vector b, Vector& x,
             double tolerance, int max_iterations) {
  const double target = tolerance * tolerance * dot(b, b);
  x.assign(b.size(), 0.0);
  Vector direction;
  Vector image;
  double energy = 0.0;
  int steps = 0;
  while (steps < max_iterations && dot(b, b) > target) {
    Vector next = precondition(b);
    if (steps++ > 0) add_scaled(next, -dot(next, image) / energy, direction);
    direction = std::move(next);
    image = multiply(direction);
    energy = dot(direction, image);
    if (!(energy > 0.0)) break;
    const double length = dot(direction, b) / energy;
    add_scaled(x, length, direction);
    add_scaled(b, -length, image);
  }
  return steps;
}

System::System(SparseMatrix matrix, ConstMatrixRef coordinates,
               std::optional<Index> unknowns_per_node)
    : given_(std::move(matrix)) {
  StiffnessOptions options;
  options.unknowns_per_node = unknowns_per_node;
  validate(options);
  require_kokkos();
  check_square_pattern(given_);
  if (coordinates.rows() > 0) check_points(coordinates);
  nodes_ = find_nodes(given_, coordinates, unknowns_per_node);
  sort_rows(given_);
  check_stiffness_values(given_);
  for (Index row = 0; row < size(); ++row) dirichlet_entry_.push_back(dirichlet_entry(given_, row));
  symmetric_ = build_rows(size(), size(), [&](Index row, RowAccumulator& sum) {
    for (Offset k = given_.row_start[row]; k < given_.row_start[row + 1]; ++k) {
      const Index column = given_.column[k];
      if (column == row || (dirichlet_entry_[row] == 0.0 && dirichlet_entry_[column] == 0.0))
        sum.add(column, given_.value[k]);
    }
  });
  graph_ = node_graph(symmetric_, nodes_);
  order_ = order_nodes(nodes_, graph_, coordinates, {});
}

Index System::dimension() const {
  const auto estimate = static_cast<Index>(std::lround(order_.dimension));
  if (!order_.by_graph) return estimate;
  // Balls soon fill a small graph, which then looks flat. Its diameter gives a bound from below.
  const double diameter = bounding_box(order_.points.ref())[1].upper;
  const double least = std::log(nodes_.sites()) / std::log(std::max(diameter, 1.0) + 1);
  return std::clamp(static_cast<Index>(std::ceil(least - 0.1)), estimate, 3);
}

PartitionRequest System::partition(std::optional<Index> cells) const {
  std::vector<Index> kind(size());
  for (Index site = 0; site < nodes_.sites(); ++site) {
    const Offset first = Offset{nodes_.first_node[site]} * nodes_.block;
    for (Offset k = first; k < Offset{nodes_.first_node[site + 1]} * nodes_.block; ++k) {
      if (nodes_.unknowns[k] != no_row)
        kind[nodes_.unknowns[k]] = static_cast<Index>(k - first) % nodes_.unknowns_per_site;
    }
  }
  if (std::count(dirichlet_entry_.begin(), dirichlet_entry_.end(), 0.0) >= cells.value_or(1)) {
    for (Index row = 0; row < size(); ++row)
      kind[row] = dirichlet_entry_[row] == 0.0 ? kind[row] : -1;
  }
  if (cells && *cells < nodes_.unknowns_per_site) {
    for (Index& value : kind) value = std::min(value, 0);
  }
  return {select_points(order_.points, nodes_.node_of_unknown), std::move(kind), dimension(),
          cells};
}

Vector System::boundary_values(const Vector& b) const {
  Vector x(size(), 0.0);
  for (Index row = 0; row < size(); ++row)
    x[row] = dirichlet_entry_[row] == 0.0 ? 0.0 : b[row] / dirichlet_entry_[row];
  return x;
}

Vector System::residual_of(const Vector& b, const Vector& x) const {
  Vector r(size());
  residual(given_, b, x, r);
  return r;
}

SolveReport System::solve_column(const LinearMap& precondition, Vector b, Vector& x,
                                 const SolveOptions& options) const {
  x.assign(size(), 0.0);
  const double norm = column_norms(b)[0];
  if (norm == 0.0) return {};
  // Scaling by a power of two is exact, and keeps squares in range.
  const int exponent = std::ilogb(norm);
  for (double& value : b) value = std::ldexp(value, -exponent);
  x = boundary_values(b);
  SolveReport report;
  const auto measure = [&] {
    return std::exchange(report.residual, relative_residual(given_, b, x));
  };
  measure();
  if (!options.refine) {
    add_scaled(x, 1.0, precondition(residual_of(b, x)));
    measure();
  }
  while (options.refine && !(report.residual <= options.tolerance)) {
    Vector correction;
    report.iterations +=
        minimize([&](const Vector& p) { return product(symmetric_, p); }, precondition,
                 residual_of(b, x), correction, 0.5 * options.tolerance / report.residual,
                 options.max_iterations - report.iterations);
    add_scaled(x, 1.0, correction);
    const double before = measure();
    if (report.residual < 0.7 * before || report.residual <= options.tolerance) continue;
    // The stiffness solver can tell an indefinite or inconsistent system.
    plain_factor().solve(b, correction, {options.tolerance, SolveOptions().max_iterations, true});
    throw NumericalError(
        fmt::format("the solve did not converge: the residual is {:.2e} after {} iterations, and "
                    "the tolerance is {:.2e}; "
                    "raise the iteration limit or the radius",
                    report.residual, report.iterations, options.tolerance));
  }
  for (double& value : x) value = std::ldexp(value, exponent);
  if (!std::isfinite(column_norms(x)[0]))
    throw NumericalError(
        "the solution overflows double precision; scale the matrix or the right-hand side");
  return report;
}

SolveReport System::solve(const LinearMap& precondition, ConstMatrixRef b, MatrixRef x,
                          const SolveOptions& options) const {
  validate(options);
  check_operands(size(), b, x);
  DenseMatrix<double> solution(size(), b.columns());
  SolveReport worst;
  Vector column;
  for (Index v = 0; v < b.columns(); ++v) {
    const SolveReport report = solve_column(precondition, column_of(b, v), column, options);
    std::copy(column.begin(), column.end(), &solution(0, v));
    worst = {std::max(worst.iterations, report.iterations),
             std::max(worst.residual, report.residual)};
  }
  copy(solution, x);
  return worst;
}

StiffnessFactor System::plain_factor() const {
  return analyze_in_order(given_, nodes_, node_graph(given_, nodes_), order_, {}).factorize(given_);
}

void System::deriving(const std::function<void()>& work) const {
  try {
    work();
  } catch (const NumericalError&) {
    plain_factor();
    throw NumericalError(
        "the matrix is not positive definite: some combination of its unknowns has no positive "
        "energy, so it is "
        "indefinite or singular; check its assembly and its boundary conditions");
  }
}

}  // namespace fadeout::detail
