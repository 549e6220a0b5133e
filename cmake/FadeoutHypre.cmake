# Declares the option FADEOUT_ENABLE_HYPRE and, if it is on, the target Fadeout::hypre_library. No
# installed library links it, so the installed package does not look for it.

find_path(HYPRE_INCLUDE_DIR HYPRE_parcsr_ls.h PATH_SUFFIXES hypre)
find_library(HYPRE_LIBRARY HYPRE)
set(fadeout_can_use_hypre OFF)
if(HYPRE_INCLUDE_DIR AND HYPRE_LIBRARY AND fadeout_trilinos_has_mpi)
  set(fadeout_can_use_hypre ON)
endif()
option(FADEOUT_ENABLE_HYPRE "Give the program hypre's BoomerAMG to compare with"
  ${fadeout_can_use_hypre})

if(FADEOUT_ENABLE_HYPRE)
  if(NOT fadeout_can_use_hypre)
    message(FATAL_ERROR "BoomerAMG needs hypre, and a Trilinos with MPI. Install libhypre-dev, add "
      "its prefix to CMAKE_PREFIX_PATH, or set FADEOUT_ENABLE_HYPRE=OFF.")
  endif()
  add_library(Fadeout::hypre_library INTERFACE IMPORTED GLOBAL)
  target_include_directories(Fadeout::hypre_library INTERFACE "${HYPRE_INCLUDE_DIR}")
  target_link_libraries(Fadeout::hypre_library INTERFACE "${HYPRE_LIBRARY}" MPI::MPI_CXX)
endif()
