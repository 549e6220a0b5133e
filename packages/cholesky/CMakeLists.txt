fadeout_add_library(cholesky COMPONENT core
  SOURCES
    src/dense_root.cpp src/distributed_root.cpp src/iterated_root.cpp src/root.cpp
    src/sampled_error.cpp
    src/ichol/covariance_ichol.cpp src/ichol/triangular_root.cpp
    src/inverse/inverse_factor.cpp src/inverse/inverse_root.cpp src/inverse/precision_ichol.cpp
    src/inverse/shifted_precision.cpp src/inverse/split_root.cpp
    src/reference/reference_pattern.cpp src/reference/reference_root.cpp
  PUBLIC Fadeout::covariance Fadeout::triangle
  PRIVATE LAPACK::LAPACK fmt::fmt)
