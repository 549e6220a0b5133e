#pragma once

#include <fadeout/core/detail/algebra/dense_algebra.hpp>
#include <fadeout/hierarchical/detail/product/kernel_product.hpp>

#include <vector>

namespace fadeout::detail {

/// The worst over the columns, relative to b.
struct ResidualCheck {
  /// With the true kernel.
  double residual = 0.0;
  double product_error = 0.0;
  /// The exact rows behind these, on all ranks.
  Index rows = 0;
};

/// Holds b - A x, as a fast product gave it, against exact rows. If those are only a sample, the
/// error that they show is added at right angles to the residual of all rows. Collective.
ResidualCheck check_residuals(const KernelProduct& product, const Matrix& b, const Matrix& x,
                              const Matrix& residuals);

/// The largest ratio of a column's norm to the given one. Infinite if one is NaN. Collective.
double worst_ratio(const Communicator& comm, ConstMatrixRef columns,
                   const std::vector<double>& norms);

}  // namespace fadeout::detail
