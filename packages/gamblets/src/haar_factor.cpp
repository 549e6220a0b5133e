// The reverse incomplete factor of a stiffness matrix A in the Haar basis (Schäfer, Sullivan and
// Owhadi 2021, section 6.2). With the Haar functions as the rows of H, from coarse to fine, it
// factors H A H^T ~ M^T M, eliminating the finest functions first, and preconditions with
//
//   A^-1 ~ H^T M^-1 M^-T H.
//
// The factor has the pattern of H A H^T, which is given explicit zeros wherever the supports of two
// functions lie within rho cells of the finer one's. That matrix is built from its lower triangle,
// so it is symmetric to the bit.

#include <fadeout/core/detail/assertions.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/indices.hpp>
#include <fadeout/core/detail/phase.hpp>
#include <fadeout/gamblets/haar_factor.hpp>
#include <fadeout/geometry/detail/order/haar_basis.hpp>
#include <fadeout/solver/detail/analysis_in_order.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "system.hpp"

namespace fadeout {
namespace detail {
namespace {

/// A larger rho takes fewer iterations, with a pattern that grows as rho to the dimension.
constexpr double default_haar_rho = 2.0;

/// For each function, zeros for the earlier ones of the cells near its own, and of their ancestors.
SparseMatrix near_functions(const HaarBasis& basis, double cells) {
  const std::vector<SparseMatrix> nearest = nearest_cells(basis.levels, cells);
  std::vector<SparseMatrix> parents;
  parents.reserve(basis.levels.size());
  for (const Cells& level : basis.levels) parents.push_back(transposed(level.children));
  return build_rows(
      basis.first.back(), basis.first.back(), [&](Index function, RowAccumulator& row) {
        for (Index other = 0; other < std::min(function, basis.first[1]); ++other)
          row.add(other, 0.0);
        auto level = std::upper_bound(basis.first.begin(), basis.first.end(), function) -
                     basis.first.begin() - 1;
        if (level == 0) return;
        const std::vector<Index>& first = basis.details[level].first;
        const auto cell =
            std::upper_bound(first.begin(), first.end(), function - basis.first[level]) -
            first.begin() - 1;
        const SparseMatrix& patch = nearest[level - 1];
        FADEOUT_ASSERT(is_below(cell, patch.rows));
        std::vector<Index> near(patch.column.begin() + patch.row_start[cell],
                                patch.column.begin() + patch.row_start[cell + 1]);
        for (; level > 0; --level) {
          for (Index& other : near) {
            const Index end =
                std::min(function, basis.first[level] + basis.details[level].first[other + 1]);
            for (Index f = basis.first[level] + basis.details[level].first[other]; f < end; ++f)
              row.add(f, 0.0);
            if (level > 1) other = parents[level - 2].column[other];
          }
          near.erase(std::unique(near.begin(), near.end()), near.end());
        }
      });
}

/// The matrix among the functions, exactly symmetric, with zeros where it may fill.
SparseMatrix in_haar_basis(const SparseMatrix& matrix, const SparseMatrix& functions,
                           const SparseMatrix& columns, const SparseMatrix& pattern) {
  FADEOUT_ASSERT(functions.columns == matrix.rows && pattern.rows == functions.rows);
  const SparseMatrix left = product(functions, matrix);
  const SparseMatrix lower =
      build_rows(functions.rows, functions.rows, [&](Index row, RowAccumulator& sum) {
        sum.add_row(1.0, pattern, row);
        for (Offset k = left.row_start[row]; k < left.row_start[row + 1]; ++k) {
          const Index unknown = left.column[k];
          for (Offset f = columns.row_start[unknown];
               f < columns.row_start[unknown + 1] && columns.column[f] <= row; ++f)
            sum.add(columns.column[f],
                    (columns.column[f] == row ? 0.5 : 1.0) * left.value[k] * columns.value[f]);
        }
      });
  const SparseMatrix upper = transposed(lower);
  return build_rows(lower.rows, lower.rows, [&](Index row, RowAccumulator& sum) {
    sum.add_row(1.0, lower, row);
    sum.add_row(1.0, upper, row);
  });
}

/// Level after level, with no fill beyond the matrix's own pattern.
NodeOrder order_of(const HaarBasis& basis, double rho) {
  const Index count = basis.first.back();
  NodeOrder result{
      basis.points(),
      /*by_graph=*/false,
      {allocate_host<Index>("order", count), allocate_host<double>("length scales", count)},
      filled(HostExecutionSpace{}, "radii", count, 0.0),
      rho,
      /*dimension=*/2.0,
      /*most_fill=*/0};
  for (int level = 0; level < static_cast<int>(basis.levels.size()); ++level) {
    for (Index f = basis.first[level]; f < basis.first[level + 1]; ++f) {
      result.order.point[f] = f;
      result.order.length_scale[f] = std::ldexp(1.0, -level);
    }
  }
  return result;
}

}  // namespace

struct HaarFactorState {
  PhaseTimes seconds;
  System system;
  SparseMatrix functions;
  SparseMatrix columns;
  std::optional<StiffnessFactor> factor;
  StiffnessReport report;

  HaarFactorState(SparseMatrix matrix, ConstMatrixRef coordinates, StiffnessOptions options)
      : system(timed(seconds, "basis", [&] {
          return System(std::move(matrix), coordinates, options.unknowns_per_node);
        })) {
    const double rho = options.rho.value_or(default_haar_rho);
    NodeOrder order;
    SparseMatrix transformed = timed(seconds, "basis", [&] {
      const HaarBasis basis(system.partition());
      functions = basis.matrix();
      columns = transposed(functions);
      order = order_of(basis, rho);
      const double cells =
          cells_in_ball(rho, system.dimension()) * system.nodes().unknowns_per_site;
      return in_haar_basis(system.symmetric(), functions, columns, near_functions(basis, cells));
    });
    options.compensation = 0.0;
    system.deriving([&] {
      const Nodes nodes = find_nodes(transformed, {}, 1);
      const StiffnessAnalysis analysis =
          analyze_in_order(transformed, nodes, node_graph(transformed, nodes), order, options);
      factor.emplace(analysis.factorize(std::move(transformed)));
      report = factor->report();
    });
    report.size = system.size();
    report.notes.insert(report.notes.begin(), system.notes().begin(), system.notes().end());
    report.unknowns_per_node = system.nodes().unknowns_per_site;
    report.ordered_by_graph = system.order().by_graph;
    report.seconds.insert(report.seconds.begin(), seconds.begin(), seconds.end());
  }

  Vector apply(const Vector& r) const {
    Vector coefficients = product(functions, r);
    factor->precondition(coefficients, coefficients);
    return product(columns, coefficients);
  }
};

}  // namespace detail

HaarStiffnessFactor::HaarStiffnessFactor(SparseMatrix matrix, ConstMatrixRef coordinates,
                                         const StiffnessOptions& options) {
  validate(options);
  if (options.method == StiffnessMethod::exact || options.method == StiffnessMethod::algebraic)
    throw InputError("the Haar basis has only a geometric factor; leave the method out");
  if (options.compensation.value_or(0.0) != 0.0)
    throw InputError("compensation does not apply to the Haar basis; leave it out");
  state_ = std::make_shared<const detail::HaarFactorState>(std::move(matrix), coordinates, options);
}

const StiffnessReport& HaarStiffnessFactor::report() const { return state_->report; }

void HaarStiffnessFactor::precondition(ConstMatrixRef b, MatrixRef x) const {
  detail::check_operands(report().size, b, x);
  for (Index v = 0; v < b.columns(); ++v) {
    const detail::Vector r = detail::column_of(b, v);
    detail::Vector z = state_->apply(r);
    if (state_->functions.rows < report().size)
      detail::add_scaled(z, 1.0, state_->system.boundary_values(r));
    detail::copy(z, x.column_range(v, 1));
  }
}

SolveReport HaarStiffnessFactor::solve(ConstMatrixRef b, MatrixRef x,
                                       const SolveOptions& options) const {
  return state_->system.solve([&](const detail::Vector& r) { return state_->apply(r); }, b, x,
                              options);
}

}  // namespace fadeout
