include(FadeoutTrilinos)

fadeout_add_library(trilinos
  SOURCES
    src/amesos2.cpp src/belos_cg.cpp src/factory.cpp src/fast_operator.cpp src/homogenization.cpp
    src/kernel_row_matrix.cpp
    src/parameters.cpp src/partition.cpp src/preconditioner.cpp src/ranks.cpp src/session.cpp
    src/sparse_analysis.cpp src/stratimikos.cpp
  PUBLIC Fadeout::gamblets Fadeout::trilinos_libraries
  PRIVATE fmt::fmt)
if(FADEOUT_SCOTCH_INCLUDE_DIR)
  set_property(TARGET fadeout_trilinos APPEND PROPERTY
    INCLUDE_DIRECTORIES ${FADEOUT_SCOTCH_INCLUDE_DIR})
endif()
