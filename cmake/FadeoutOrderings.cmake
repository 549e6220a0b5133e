# Declares the target Fadeout::ordering_libraries, if AMD and METIS are found. The build and the
# installed package both use this. Both are under permissive licences.

find_path(AMD_INCLUDE_DIR amd.h PATH_SUFFIXES suitesparse)
find_library(AMD_LIBRARY amd)
find_path(METIS_INCLUDE_DIR metis.h)
find_library(METIS_LIBRARY metis)
if(AMD_INCLUDE_DIR AND AMD_LIBRARY AND METIS_INCLUDE_DIR AND METIS_LIBRARY
    AND NOT TARGET Fadeout::ordering_libraries)
  add_library(Fadeout::ordering_libraries INTERFACE IMPORTED GLOBAL)
  target_include_directories(Fadeout::ordering_libraries INTERFACE
    "${AMD_INCLUDE_DIR}" "${METIS_INCLUDE_DIR}")
  target_link_libraries(Fadeout::ordering_libraries INTERFACE "${AMD_LIBRARY}" "${METIS_LIBRARY}")
endif()
