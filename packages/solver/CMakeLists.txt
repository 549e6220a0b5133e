fadeout_add_library(solver
  SOURCES
    src/analysis.cpp src/factor.cpp src/incomplete_cholesky_plan.cpp src/options.cpp
    src/repeated_sites.cpp
  PUBLIC Fadeout::cholesky
  PRIVATE fmt::fmt)
