#pragma once

#include "hypre_objects.hpp"

#include <HYPRE_parcsr_ls.h>

namespace fadeout::peers {

/// BoomerAMG's hierarchy, as a symmetric preconditioner. Every call is collective.
class HypreCycle {
 public:
  /// Builds the hierarchy. The session and the matrix must outlive it.
  HypreCycle(const HypreSession& session, const HypreMatrix& matrix,
             const BoomerAmgOptions& options);

  /// One V-cycle from zero.
  void apply(const HypreVector& residual, HypreVector& correction) const;

  int levels() const;
  /// Of the coarse matrices and the prolongators, on all ranks.
  Offset entries() const;

 private:
  const HypreSession& session_;
  const HypreMatrix& matrix_;
  Owned<HYPRE_Solver> solver_ = {nullptr, HYPRE_BoomerAMGDestroy};
};

}  // namespace fadeout::peers
