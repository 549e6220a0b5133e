#pragma once

#include "hypre_cycle.hpp"

namespace fadeout::peers {

/// Conjugate gradients in hypre's own operations. hypre's PCG does the same work in a step, but
/// hides the coefficients from which the stopping rule needs the least eigenvalue. It also ends
/// with a cycle that the stopping rule would repeat.
class HypreCg {
 public:
  /// All three must outlive this.
  HypreCg(const HypreSession& session, const HypreMatrix& matrix, const HypreCycle& cycle);

  /// From zero, until it meets the aim for that column, judged as in Fadeout's own iteration. It
  /// updates `residual`. A breakdown is a NumericalError.
  adapter::Round run(HypreVector& residual, HypreVector& x, const adapter::Aim& aim, Index column);

 private:
  const HypreMatrix& matrix_;
  const HypreCycle& cycle_;
  HypreVector direction_;
  HypreVector work_;
};

}  // namespace fadeout::peers
