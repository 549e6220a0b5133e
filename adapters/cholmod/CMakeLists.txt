# CHOLMOD's supernodal module is under the GPL, so only programs may link this target.
find_path(CHOLMOD_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse)
find_library(CHOLMOD_LIBRARY cholmod)
if(NOT CHOLMOD_INCLUDE_DIR OR NOT CHOLMOD_LIBRARY)
  message(FATAL_ERROR "CHOLMOD was not found. Install SuiteSparse (libsuitesparse-dev), add its "
    "prefix to CMAKE_PREFIX_PATH, or set FADEOUT_ENABLE_CHOLMOD=OFF.")
endif()

fadeout_add_library(cholmod
  SOURCES src/cholmod.cpp
  PUBLIC Fadeout::solver
  PRIVATE "${CHOLMOD_LIBRARY}" OpenMP::OpenMP_CXX fmt::fmt)
target_include_directories(fadeout_cholmod SYSTEM PRIVATE "${CHOLMOD_INCLUDE_DIR}")
