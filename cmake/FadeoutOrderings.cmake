# Declares the target Fadeout::ordering_libraries, if AMD, CAMD and METIS are found. The build and
# the installed package both use this. All three are under permissive licences.

find_path(AMD_INCLUDE_DIR amd.h PATH_SUFFIXES suitesparse)
find_library(AMD_LIBRARY amd)
find_library(CAMD_LIBRARY camd)
find_path(METIS_INCLUDE_DIR metis.h)
find_library(METIS_LIBRARY metis)
if(AMD_INCLUDE_DIR AND AMD_LIBRARY AND CAMD_LIBRARY AND METIS_INCLUDE_DIR AND METIS_LIBRARY
    AND NOT TARGET Fadeout::ordering_libraries)
  add_library(Fadeout::ordering_libraries INTERFACE IMPORTED GLOBAL)
  target_include_directories(Fadeout::ordering_libraries INTERFACE
    "${AMD_INCLUDE_DIR}" "${METIS_INCLUDE_DIR}")
  target_link_libraries(Fadeout::ordering_libraries INTERFACE
    "${AMD_LIBRARY}" "${CAMD_LIBRARY}" "${METIS_LIBRARY}")
endif()
