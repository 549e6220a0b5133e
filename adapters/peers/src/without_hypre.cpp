// Stands in for boomeramg.cpp in a build without hypre.

#include <fadeout/core/errors.hpp>
#include <fadeout/peers/peers.hpp>

namespace fadeout::peers {

bool has_boomeramg() { return false; }

// NOLINTNEXTLINE(readability-convert-member-functions-to-static): with hypre it reads the system.
Result System::solve_with_boomeramg(ConstMatrixRef /*b*/, MatrixRef /*x*/,
                                    const BoomerAmgOptions& /*boomeramg*/,
                                    const SolveOptions& /*options*/) const {
  throw InputError(
      "this program was built without hypre, which holds BoomerAMG; install hypre, and build with "
      "FADEOUT_ENABLE_HYPRE=ON");
}

}  // namespace fadeout::peers
