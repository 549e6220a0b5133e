fadeout_add_library(cholesky
  SOURCES
    src/covariance_ichol.cpp src/dense_root.cpp src/reference_pattern.cpp src/reference_root.cpp
    src/root.cpp src/stiffness_assembly.cpp src/stiffness_ichol.cpp src/structure.cpp
    src/triangular_operations.cpp src/triangular_root.cpp
  PUBLIC Fadeout::covariance
  PRIVATE LAPACK::LAPACK fmt::fmt)
