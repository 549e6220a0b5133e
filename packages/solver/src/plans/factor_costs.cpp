#include <fadeout/core/detail/memory.hpp>
#include <fadeout/hierarchical/detail/product/product_costs.hpp>
#include <fadeout/solver/detail/factor_costs.hpp>
#include <fadeout/solver/detail/solve_work.hpp>

#include <algorithm>
#include <limits>

namespace fadeout::detail {
namespace {

/// For one row, finding its place in the order and its neighbours.
constexpr double analysis_row_cost = 6e4;
/// A panel's dense factor has a sixth of its size cubed, and serves eight rows.
constexpr double cubed_entry_cost = 1.0 / 48;

}  // namespace

double dense_factor_cost(const KernelMatrix& matrix, int copies) {
  const double size = matrix.size();
  if (copies * size * size * sizeof(double) > memory_limit_bytes() / 2)
    return std::numeric_limits<double>::infinity();
  return size * size * size / 6 + exact_product_cost(matrix);
}

double inverse_factor_cost(const KernelMatrix& matrix, Index neighbours) {
  const double entries = std::min<double>(row_entries(neighbours), matrix.size());
  return matrix.size() * (analysis_row_cost + row_set_up_cost(entries, entry_cost(matrix)) +
                          cubed_entry_cost * entries * entries * entries);
}

}  // namespace fadeout::detail
