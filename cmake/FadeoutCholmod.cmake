# Declares the target Fadeout::cholmod_library, if CHOLMOD is found. The build and the installed
# package both use this.

find_path(CHOLMOD_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse)
find_library(CHOLMOD_LIBRARY cholmod)
if(CHOLMOD_INCLUDE_DIR AND CHOLMOD_LIBRARY AND NOT TARGET Fadeout::cholmod_library)
  add_library(Fadeout::cholmod_library INTERFACE IMPORTED GLOBAL)
  target_include_directories(Fadeout::cholmod_library INTERFACE "${CHOLMOD_INCLUDE_DIR}")
  target_link_libraries(Fadeout::cholmod_library INTERFACE "${CHOLMOD_LIBRARY}")
endif()
