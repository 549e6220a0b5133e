#pragma once

#include <string>
#include <vector>

namespace fadeout::test {

/// Those of `pde --solver` that this build has.
inline const std::vector<std::string> solvers = {"fadeout",
#ifdef FADEOUT_HAS_CHOLMOD
                                                 "cholmod",
#endif
#ifdef FADEOUT_HAS_HYPRE
                                                 "boomeramg",
#endif
                                                 "muelu", "riluk"};

}  // namespace fadeout::test
