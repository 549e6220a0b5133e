#include "residual_check.hpp"

#include <fadeout/comm/detail/column_norms.hpp>
#include <fadeout/covariance/detail/distributed_matrix.hpp>
#include <fadeout/hierarchical/detail/product/product_costs.hpp>
#include <fadeout/hierarchical/detail/product/product_for_solve.hpp>

#include <algorithm>
#include <cmath>

namespace fadeout::detail {
namespace {

/// These measure a product's error to about a tenth. All rows are checked if that costs no more
/// than this many accurate products.
constexpr Index sampled_product_rows = 256;
constexpr double full_check_products = 2.0;

double largest_ratio(const std::vector<double>& values, const std::vector<double>& norms) {
  double largest = 0.0;
  for (std::size_t v = 0; v < norms.size(); ++v)
    largest = std::isnan(values[v]) ? INFINITY : std::max(largest, values[v] / norms[v]);
  return largest;
}

}  // namespace

double worst_ratio(const Communicator& comm, ConstMatrixRef columns,
                   const std::vector<double>& norms) {
  return largest_ratio(column_norms(comm, columns), norms);
}

ResidualCheck check_residuals(const KernelProduct& product, const Matrix& b, const Matrix& x,
                              const Matrix& residuals) {
  const KernelMatrix& matrix = product.matrix();
  const Communicator& comm = communicator_of(matrix);
  const Index total = total_rows(matrix);
  const bool checks_all = exact_product_cost(matrix) <= full_check_products * product.cost(1.0) ||
                          total <= 2 * sampled_product_rows;
  const std::vector<Index> rows = checks_all
                                      ? consecutive(0, matrix.size())
                                      : spread_rows(comm, matrix.size(), sampled_product_rows, 0);
  const auto count = static_cast<Index>(rows.size());
  Matrix exact(count, b.columns());
  if (checks_all) {
    matrix.multiply(x, exact);
  } else {
    matrix.multiply_rows(rows, x, exact);
  }
  Matrix differences(count, b.columns());
  for (Index v = 0; v < b.columns(); ++v) {
    for (Index k = 0; k < count; ++k) {
      exact(k, v) = b(rows[k], v) - exact(k, v);
      differences(k, v) = exact(k, v) - residuals(rows[k], v);
    }
  }
  const auto checked = static_cast<Index>(comm.total(count));
  std::vector<double> errors = column_norms(comm, differences);
  std::vector<double> sizes = column_norms(comm, checks_all ? exact : residuals);
  for (Index v = 0; v < b.columns() && !checks_all; ++v) {
    errors[v] *= std::sqrt(1.0 * total / checked);
    sizes[v] = std::hypot(sizes[v], errors[v]);
  }
  const std::vector<double> norms = column_norms(comm, b);
  return {largest_ratio(sizes, norms), largest_ratio(errors, norms), checked};
}

}  // namespace fadeout::detail
