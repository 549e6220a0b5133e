fadeout_add_library(solver COMPONENT core
  SOURCES
    src/analysis.cpp src/choice.cpp src/factor.cpp src/haar_plan.cpp
    src/incomplete_cholesky_plan.cpp src/inverse_plan.cpp src/iterated_plan.cpp src/lowrank_plan.cpp
    src/model_problems.cpp src/options.cpp src/precision.cpp
    src/repeated_sites.cpp src/shared_sites.cpp src/sites.cpp
    src/stiffness.cpp src/target_error_plan.cpp
  PUBLIC Fadeout::hierarchical Fadeout::stiffness
  PRIVATE fmt::fmt)
