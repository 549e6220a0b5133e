fadeout_add_library(cholesky COMPONENT core
  SOURCES
    src/covariance_ichol.cpp src/dense_root.cpp src/inverse_factor.cpp src/inverse_root.cpp
    src/iterated_root.cpp src/panel_triangle.cpp src/precision_ichol.cpp src/reference_pattern.cpp
    src/reference_root.cpp src/root.cpp src/shared_root.cpp src/shifted_precision.cpp
    src/split_root.cpp src/stiffness_assembly.cpp src/stiffness_ichol.cpp src/structure.cpp
    src/triangular_operations.cpp src/triangular_root.cpp
  PUBLIC Fadeout::covariance
  PRIVATE LAPACK::LAPACK fmt::fmt)
