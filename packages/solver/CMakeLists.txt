fadeout_add_library(solver
  SOURCES
    src/analysis.cpp src/factor.cpp src/incomplete_cholesky_plan.cpp src/options.cpp
    src/matrix_checks.cpp src/model_problems.cpp src/repeated_sites.cpp
    src/stiffness_analysis.cpp src/stiffness_factor.cpp
  PUBLIC Fadeout::cholesky
  PRIVATE fmt::fmt)
