find_program(FADEOUT_DPKG_DEB dpkg-deb)
find_program(FADEOUT_APT_GET apt-get)
find_package(Git)
cmake_host_system_information(RESULT cores QUERY NUMBER_OF_LOGICAL_CORES)
list(JOIN fadeout_components " " components)

# fadeout_add_install_test(<name> <jobs> [<property> <value> ...]) makes <name>.sh a test that
# compiles with so many jobs. These take longest, and their cost makes CTest start them first.
function(fadeout_add_install_test name jobs)
  add_test(NAME install.${name} COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/${name}.sh"
    "${PROJECT_SOURCE_DIR}" "${PROJECT_BINARY_DIR}" "${components}" -G "${CMAKE_GENERATOR}"
    "-DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER}" "-DKokkos_ROOT=${Kokkos_DIR}"
    "-DTrilinos_ROOT=${Trilinos_DIR}" --no-warn-unused-cli)
  set_tests_properties(install.${name} PROPERTIES TIMEOUT 1800 LABELS install SKIP_RETURN_CODE 77
    PROCESSORS ${jobs} COST 200
    ENVIRONMENT "${FADEOUT_MPI_TEST_SETTINGS};CMAKE_BUILD_PARALLEL_LEVEL=${jobs}" ${ARGN})
endfunction()

fadeout_add_install_test(prefix 1)
fadeout_add_install_test(released 1)
if(FADEOUT_ENABLE_TRILINOS)
  fadeout_add_install_test(missing_trilinos 1)
endif()
if(FADEOUT_DPKG_DEB AND PROJECT_IS_TOP_LEVEL)
  fadeout_add_install_test(deb 1)
  if(FADEOUT_APT_GET)
    # While the package is installed, another test could take its files for its own.
    fadeout_add_install_test(apt 2 RUN_SERIAL ON)
  endif()
endif()
if(Git_FOUND AND FADEOUT_BUILD_PYTHON)
  fadeout_add_install_test(wheel 1 ENVIRONMENT_MODIFICATION "FADEOUT_PYTHON=set:${Python_EXECUTABLE}")
endif()
if(Git_FOUND)
  # On a small machine the other tests fill the second core, which a build would often leave idle.
  if(cores GREATER 2)
    fadeout_add_install_test(fetch 2 COST 1000)
  else()
    fadeout_add_install_test(fetch 1 COST 1000)
  endif()
endif()
