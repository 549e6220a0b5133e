#include <fadeout/covariance/detail/distributed_matrix.hpp>
#include <fadeout/covariance/detail/kernel_definition.hpp>
#include <fadeout/hierarchical/detail/product/product_costs.hpp>

#include "cluster_tree.hpp"

#include <algorithm>
#include <cmath>

namespace fadeout::detail {
namespace {

/// A root and an exponential, the same after a table, and code that is not vectorised.
constexpr double closed_form_cost = 30.0;
constexpr double table_cost = 60.0;
constexpr double user_code_cost = 300.0;
constexpr double coordinate_cost = 4.0;

/// A row of the mean product of a solve in the plane, by boxes and by clusters; how many times more
/// it costs for each further coordinate; and the digits for which those hold.
constexpr double box_row_cost = 3500.0;
constexpr double cluster_entries_a_row = 1200.0;
constexpr double growth_a_dimension = 8.0;
constexpr double usual_digits = 6.0;

}  // namespace

double entry_cost(const Kernel& kernel, Index coordinates) {
  double cost = 0.0;
  for (const KernelDefinition* term = &definition_of(kernel); term != nullptr;
       term = term->addend.get()) {
    const double profile = term->radial.table ? table_cost : closed_form_cost;
    cost += (term->user ? user_code_cost : profile) + coordinate_cost * coordinates;
  }
  return cost;
}

double entry_cost(const KernelMatrix& matrix) {
  if (data_of(matrix).calls_user_code()) return user_code_cost;
  return entry_cost(*matrix.kernel(), matrix.points().columns());
}

bool can_interpolate(const KernelMatrix& matrix) {
  return matrix.kernel() && !data_of(matrix).distance &&
         matrix.points().columns() <= most_interpolated_axes;
}

double exact_product_cost(const KernelMatrix& matrix) {
  return entry_cost(matrix) * std::pow(total_rows(matrix), 2) / 2;
}

double expected_product_cost(const KernelMatrix& matrix, double digits) {
  if (!can_interpolate(matrix)) return exact_product_cost(matrix);
  const Index dimension = matrix.points().columns();
  // Boxes keep their entries in memory, so the kernel's own cost hardly counts.
  const double row = definition_of(*matrix.kernel()).is_stationary()
                         ? box_row_cost
                         : cluster_entries_a_row * entry_cost(matrix);
  return std::min(exact_product_cost(matrix),
                  row * std::pow(growth_a_dimension, dimension - 2) *
                      std::pow(std::max(1.0, digits / usual_digits), dimension - 1) *
                      total_rows(matrix));
}

}  // namespace fadeout::detail
