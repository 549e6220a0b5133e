#include <fadeout/core/detail/memory.hpp>
#include <fadeout/core/detail/supervisor.hpp>
#include <fadeout/stiffness/detail/exact/exact_factor.hpp>

#include <numeric>

namespace fadeout::detail {
namespace {

/// Runs visit(row, column, value) for each entry that is not zero, column after column.
template <class Visit>
void for_each_nonzero(const ExactFactor& factor, const Visit& visit) {
  const FrontTree& tree = *factor.tree;
  for (const Front& front : tree.fronts) {
    for (Index pivot = 0; pivot < front.pivots; ++pivot) {
      allow_interruption();
      const double* const column = &factor.diagonal(front, pivot);
      for (Index place = pivot; place < front.height(); ++place) {
        const double value = column[place - pivot];
        if (value == 0.0) continue;
        const Index row = place < front.pivots ? front.first + place
                                               : tree.rows[front.rows + place - front.pivots];
        visit(row, front.first + pivot, value);
      }
    }
  }
}

}  // namespace

SparseMatrix lower_triangle(const ExactFactor& factor) {
  require_memory(
      "a copy of the factor",
      (sizeof(Index) + sizeof(double)) * static_cast<double>(factor.tree->counts.entries),
      "use the factor through its solves");
  SparseMatrix lower;
  lower.rows = lower.columns = factor.tree->size();
  lower.row_start.assign(lower.rows + Offset{1}, 0);
  for_each_nonzero(
      factor, [&](Index row, Index /*column*/, double /*value*/) { ++lower.row_start[row + 1]; });
  std::partial_sum(lower.row_start.begin(), lower.row_start.end(), lower.row_start.begin());
  lower.column.resize(lower.row_start.back());
  lower.value.resize(lower.row_start.back());
  std::vector<Offset> next = lower.row_start;
  for_each_nonzero(factor, [&](Index row, Index column, double value) {
    lower.column[next[row]] = column;
    lower.value[next[row]++] = value;
  });
  return lower;
}

}  // namespace fadeout::detail
