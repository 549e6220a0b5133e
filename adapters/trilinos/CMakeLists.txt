fadeout_add_library(trilinos COMPONENT trilinos
  SOURCES
    src/amesos2.cpp  src/factory.cpp src/fast_operator.cpp src/homogenization.cpp
    src/kernel_row_matrix.cpp src/parameters.cpp src/partition.cpp src/preconditioner.cpp
    src/ranks.cpp src/session.cpp src/sparse_analysis.cpp src/stratimikos.cpp
  PUBLIC Fadeout::gamblets Fadeout::trilinos_libraries
  PRIVATE fmt::fmt
  HEADER_ONLY Fadeout::adapter_interface
  DETAIL compatibility.hpp dense_shape.hpp)
fadeout_compile_as_one(fadeout_trilinos)

# Zoltan2's headers include those of Scotch, whose folder Debian's Trilinos does not name.
find_path(FADEOUT_SCOTCH_INCLUDE_DIR ptscotch.h PATH_SUFFIXES scotch)
if(FADEOUT_SCOTCH_INCLUDE_DIR)
  set_property(TARGET fadeout_trilinos APPEND PROPERTY
    INCLUDE_DIRECTORIES ${FADEOUT_SCOTCH_INCLUDE_DIR})
endif()
