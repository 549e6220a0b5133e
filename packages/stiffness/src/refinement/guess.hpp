#pragma once

#include <fadeout/core/detail/blocks.hpp>

#include "equations.hpp"

#include <cmath>
#include <vector>

namespace fadeout::detail {

/// Moves x from the start s to each column g of the guess that has less energy, which it has if
/// (g - s) . (r(g) + r(s)) is positive. The residual alone would drop iterates that are far along.
/// `norms` are those of b. Returns whether any column moved.
///
/// A null vector has no energy, and a large one would still bury the solution in its rounding. So
/// a column stays if rounding g could leave a relative residual above `most_rounding`.
inline bool adopt_guess(const Equations& equations, ConstMatrixRef guess, MatrixRef x,
                        const std::vector<double>& norms, double most_rounding) {
  const StiffnessSystem& system = equations.system();
  DenseMatrix<double> moved(x.rows(), x.columns());
  copy(guess, moved);
  for (const Index row : system.held_rows) {
    for (Index v = 0; v < x.columns(); ++v) moved(row, v) = x(row, v);
  }
  DenseMatrix<double> after(x.rows(), x.columns());
  const std::vector<double> bounds = equations.compute_residual(moved, after);
  const DenseMatrix<double> before = equations.loads();
  std::vector<double> gains(x.columns());
  for (Index v = 0; v < x.columns(); ++v) {
    for (Index row = 0; row < system.places.own && norms[v] > 0.0; ++row)
      gains[v] += (moved(row, v) - x(row, v)) * ((after(row, v) + before(row, v)) / norms[v]);
  }
  system.places.communicator().reduce(Reduction::sum, gains);
  bool has_moved = false;
  for (Index v = 0; v < x.columns(); ++v) {
    const bool is_buried = bounds[v] > most_rounding * norms[v];
    if (is_buried || !(gains[v] > 0.0 && std::isfinite(gains[v]))) continue;
    copy(ConstMatrixRef{moved}.column_range(v, 1), x.column_range(v, 1));
    has_moved = true;
  }
  return has_moved;
}

}  // namespace fadeout::detail
