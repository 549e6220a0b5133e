#pragma once

// Conjugate gradients on an incomplete factor A ~ M^T M, of whichever kind.

#include <fadeout/core/detail/algebra/conjugate_gradient.hpp>
#include <fadeout/stiffness/detail/refinement/refinement.hpp>
#include <fadeout/triangle/detail/step.hpp>

#include <functional>
#include <vector>

namespace fadeout::detail {

/// Its calls take row-major blocks of 1 or `lanes` vectors in the factor's own order.
class IncompleteFactor {
 public:
  virtual ~IncompleteFactor() = default;

  /// A whole number of packs long, with no_row where a position holds no row of the system.
  virtual const HostArray<Index>& row_of_position() const = 0;
  /// y = A x.
  virtual void multiply(const Array<double>& x, Array<double>& y, Index width) const = 0;
  /// In place. Every factor has the steps solve and solve_transpose.
  virtual void apply(const std::vector<Step>& steps, Array<double>& block, Index width) const = 0;
  virtual GlobalSum global_sum() const = 0;

  StiffnessReport report;
};

/// Applies steps of the factor, on the rows of its system.
void apply_steps(const IncompleteFactor& factor, const std::vector<Step>& steps, ConstMatrixRef b,
                 MatrixRef x);

/// Is told after each step how many have been taken and how many more seem to be needed, and says
/// whether to give up.
using Impatience = std::function<bool(int taken, double needed)>;

/// Replaces up to eight residuals with their corrections.
Round iterate(const IncompleteFactor& factor, MatrixRef vectors, const Aim& aim,
              const Impatience& gives_up);

}  // namespace fadeout::detail
