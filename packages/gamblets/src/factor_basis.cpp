#include "factor_basis.hpp"

#include <fadeout/core/detail/access.hpp>
#include <fadeout/core/detail/assertions.hpp>
#include <fadeout/solver/detail/analysis_in_order.hpp>
#include <fadeout/stiffness/detail/choice/choice.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace fadeout::detail {
namespace {

/// Keeps the largest entries of the last row, and scales those of each kind so that they keep their
/// sum.
void shorten_last_row(SparseMatrix& rows, Index most, const std::vector<Index>& kind, Index kinds) {
  const Offset first = rows.row_start[rows.rows - 1];
  if (rows.row_start.back() - first <= most) return;
  Vector sizes(rows.value.begin() + first, rows.value.end());
  for (double& size : sizes) size = std::fabs(size);
  std::nth_element(sizes.begin(), sizes.begin() + most, sizes.end(), std::greater<>());
  Vector dropped(kinds, 0.0);
  Vector weight(kinds, 0.0);
  Offset kept = first;
  for (Offset k = first; k < rows.row_start.back(); ++k) {
    const bool stays = std::fabs(rows.value[k]) > sizes[most];
    if (stays) {
      weight[kind[rows.column[k]]] += std::fabs(rows.value[k]);
    } else {
      dropped[kind[rows.column[k]]] += rows.value[k];
    }
    rows.column[kept] = rows.column[k];
    rows.value[kept] = rows.value[k];
    kept += stays ? 1 : 0;
  }
  FADEOUT_ASSERT(kept - first <= most);
  rows.row_start.back() = kept;
  rows.column.resize(kept);
  rows.value.resize(kept);
  for (Offset k = first; k < kept; ++k)
    rows.value[k] +=
        std::fabs(rows.value[k]) * dropped[kind[rows.column[k]]] / weight[kind[rows.column[k]]];
}

template <class Value>
SparseMatrix continue_coarsest(const BasicTriangle<Value>& factor,
                               const std::vector<Index>& kind_of_row, Index size, Index most) {
  const Structure& structure = *factor.structure;
  const Offset block = structure.block;
  const auto start = to_host(structure.pattern.rows.start);
  const auto column = to_host(structure.pattern.rows.item);
  const auto values = to_host(factor.rows);
  const auto diagonal = to_host(factor.diagonal);
  const Index kinds = *std::max_element(kind_of_row.begin(), kind_of_row.end()) + 1;
  std::vector<Index> kind;
  std::vector<Index> position_of_row(kind_of_row.size());
  SparseMatrix rows;
  RowAccumulator sum(size);
  for (Offset position = 0; position < length(structure.row_of_position); ++position) {
    const Index row = structure.row_of_position[position];
    const bool is_free = row != no_row && kind_of_row[row] >= 0;
    const Offset slot = position / block;
    const Offset a = position % block;
    if (row != no_row) position_of_row[row] = static_cast<Index>(position);
    if (is_free && static_cast<Index>(kind.size()) < size) {
      sum.add(static_cast<Index>(kind.size()), 1.0);
      kind.push_back(kind_of_row[row]);
    } else if (is_free) {
      const double* const own = &diagonal[position * block];
      for (Offset b = 0; b < a; ++b)
        sum.add_row(-own[b] / own[a], rows, static_cast<Index>(slot * block + b));
      for (Offset k = start[slot] * block; k < start[slot + 1] * block; ++k) {
        FADEOUT_ASSERT(column[k / block] < slot);
        const double entry = values[(k / block * block + a) * block + k % block];
        sum.add_row(-entry / own[a], rows,
                    static_cast<Index>(column[k / block] * block + k % block));
      }
    }
    sum.finish(rows);
    shorten_last_row(rows, most, kind, kinds);
  }
  return build_rows(
      static_cast<Index>(kind_of_row.size()), size,
      [&](Index row, RowAccumulator& copy) { copy.add_row(1.0, rows, position_of_row[row]); });
}

}  // namespace

SparseMatrix factor_basis(const System& system, Index size, std::optional<double> rho) {
  NodeOrder order = system.order();
  if (rho) set_rho(order, *rho);
  order.level_end = groups_of(system.nodes().block, size);
  StiffnessOptions options;
  options.precision = Precision::double_precision;
  const StiffnessFactor factor =
      analyze_in_order(system.symmetric(), system.nodes(), system.graph(), order, options)
          .factorize(system.symmetric());
  const double most =
      cells_in_ball(order.rho, system.dimension()) * system.nodes().unknowns_per_site;
  return std::visit(
      [&](const auto& triangle) {
        return continue_coarsest(triangle, system.partition(size).kind, size,
                                 static_cast<Index>(std::min<double>(most, size)));
      },
      Access::state(factor).geometric()->triangle);
}

}  // namespace fadeout::detail
