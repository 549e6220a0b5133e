#include "hypre_cycle.hpp"

#include <_hypre_parcsr_ls.h>
#include <Teuchos_CommHelpers.hpp>

namespace fadeout::peers {
namespace {

// hypre's numbers for its methods, and for the parts of a cycle.
constexpr HYPRE_Int hmis_coarsening = 10;
constexpr HYPRE_Int extended_i_interpolation = 6;
constexpr HYPRE_Int l1_gauss_seidel_symmetric = 8;
constexpr HYPRE_Int l1_gauss_seidel_forward = 13;
constexpr HYPRE_Int l1_gauss_seidel_backward = 14;
constexpr HYPRE_Int way_down = 1;
constexpr HYPRE_Int way_up = 2;

/// hypre's default for ext+i interpolation, whose whole rows would make the coarse matrices dense.
constexpr HYPRE_Int longest_prolongator_row = 4;

/// hypre has no public way to the sizes of its levels.
const hypre_ParAMGData* hierarchy_of(HYPRE_Solver solver) {
  return reinterpret_cast<const hypre_ParAMGData*>(solver);
}

/// From the ends of the rows, because hypre does not keep every matrix's count up to date.
Offset local_entries(const hypre_ParCSRMatrix* matrix) {
  Offset entries = 0;
  for (const hypre_CSRMatrix* part :
       {hypre_ParCSRMatrixDiag(matrix), hypre_ParCSRMatrixOffd(matrix)}) {
    if (const HYPRE_Int* starts = hypre_CSRMatrixI(part))
      entries += starts[hypre_CSRMatrixNumRows(part)];
  }
  return entries;
}

}  // namespace

HypreCycle::HypreCycle(const HypreSession& session, const HypreMatrix& matrix,
                       const BoomerAmgOptions& options)
    : session_(session), matrix_(matrix) {
  HYPRE_Solver solver = nullptr;
  HYPRE_BoomerAMGCreate(&solver);
  solver_.reset(solver);
  HYPRE_BoomerAMGSetCoarsenType(solver, hmis_coarsening);
  HYPRE_BoomerAMGSetStrongThreshold(solver, options.strength_threshold);
  HYPRE_BoomerAMGSetAggNumLevels(solver, options.aggressive_levels);
  HYPRE_BoomerAMGSetNumFunctions(solver, session.system().unknowns_per_node);
  HYPRE_BoomerAMGSetInterpType(solver, extended_i_interpolation);
  HYPRE_BoomerAMGSetPMaxElmts(solver, longest_prolongator_row);
  // Where coarsening ends early, this smoother stands in for the solve on the last level. By
  // default that would be a forward sweep, and the cycle not symmetric.
  HYPRE_BoomerAMGSetRelaxType(solver, l1_gauss_seidel_symmetric);
  HYPRE_BoomerAMGSetCycleRelaxType(solver, l1_gauss_seidel_forward, way_down);
  HYPRE_BoomerAMGSetCycleRelaxType(solver, l1_gauss_seidel_backward, way_up);
  // Without a tolerance it computes no residual of its own.
  HYPRE_BoomerAMGSetMaxIter(solver, 1);
  HYPRE_BoomerAMGSetTol(solver, 0.0);
  HYPRE_BoomerAMGSetup(solver, matrix.get(), nullptr, nullptr);
  session.require_success();
}

void HypreCycle::apply(const HypreVector& residual, HypreVector& correction) const {
  correction.set_zero();
  HYPRE_BoomerAMGSolve(solver_.get(), matrix_.get(), residual.get(), correction.get());
}

int HypreCycle::levels() const { return hypre_ParAMGDataNumLevels(hierarchy_of(solver_.get())); }

Offset HypreCycle::entries() const {
  const hypre_ParAMGData* hierarchy = hierarchy_of(solver_.get());
  Offset own = 0;
  for (int level = 1; level < levels(); ++level) {
    own += local_entries(hypre_ParAMGDataAArray(hierarchy)[level]) +
           local_entries(hypre_ParAMGDataPArray(hierarchy)[level - 1]);
  }
  Offset total = 0;
  Teuchos::reduceAll(*session_.system().comm, Teuchos::REDUCE_SUM, 1, &own, &total);
  return total;
}

}  // namespace fadeout::peers
