fadeout_add_library(core COMPONENT core
  SOURCES
    src/blocks.cpp src/conjugate_gradient.cpp src/dense_algebra.cpp src/instruction_set.cpp
    src/memory.cpp src/numbering.cpp src/parallel.cpp src/phase.cpp src/precision.cpp
    src/route.cpp src/sparse_algebra.cpp src/team.cpp
  PUBLIC Fadeout::kokkos
  PRIVATE LAPACK::LAPACK OpenMP::OpenMP_CXX fmt::fmt)
