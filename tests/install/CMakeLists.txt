find_program(FADEOUT_DPKG_DEB dpkg-deb)
find_package(Git)
set(routes prefix)
if(FADEOUT_DPKG_DEB AND PROJECT_IS_TOP_LEVEL)
  list(APPEND routes deb)
endif()
if(Git_FOUND)
  list(APPEND routes fetch)
endif()

list(JOIN fadeout_components " " components)
foreach(route IN LISTS routes)
  add_test(NAME install.${route} COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/consume" ${route}
    "${PROJECT_SOURCE_DIR}" "${PROJECT_BINARY_DIR}" "${components}" -G "${CMAKE_GENERATOR}"
    "-DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER}" "-DKokkos_ROOT=${Kokkos_DIR}" --no-warn-unused-cli)
  set_tests_properties(install.${route} PROPERTIES TIMEOUT 1200 LABELS install PROCESSORS 2
    ENVIRONMENT "${FADEOUT_MPI_TEST_SETTINGS}")
endforeach()
