fadeout_add_library(solver COMPONENT core
  SOURCES
    src/analysis.cpp src/device.cpp src/factor.cpp src/options.cpp src/repeated_sites.cpp src/sites.cpp
    src/stiffness.cpp src/stiffness_extras.cpp
    src/distributed/distributed_sites.cpp
    src/plans/choice.cpp src/plans/factor_costs.cpp src/plans/haar_plan.cpp
    src/plans/incomplete_cholesky_plan.cpp
    src/plans/inverse_plan.cpp src/plans/iterated_plan.cpp src/plans/lowrank_plan.cpp
    src/plans/precision.cpp src/plans/target_error_plan.cpp
    src/solve/accuracy_budget.cpp src/solve/kernel_iteration.cpp src/solve/refined_solve.cpp
    src/solve/residual_check.cpp src/solve/solve.cpp src/solve/solve_work.cpp src/solve/warnings.cpp
  PUBLIC Fadeout::hierarchical Fadeout::stiffness
  PRIVATE fmt::fmt)
