cmake_minimum_required(VERSION 3.21)
project(Fadeout VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "Sparse Cholesky factors of dense kernel matrices and rough elliptic operators")

option(FADEOUT_ENABLE_TRILINOS "Build the Trilinos adapter" ON)
option(FADEOUT_ENABLE_CHOLMOD "Build the CHOLMOD adapter (GPL), which only the program and the tests link"
  ${PROJECT_IS_TOP_LEVEL})
option(FADEOUT_ENABLE_IO "Build the adapter for files" ${PROJECT_IS_TOP_LEVEL})
include(CMakeDependentOption)
cmake_dependent_option(FADEOUT_BUILD_CLI "Build the fadeout program" ${PROJECT_IS_TOP_LEVEL}
  "FADEOUT_ENABLE_TRILINOS;FADEOUT_ENABLE_IO" OFF)
cmake_dependent_option(FADEOUT_ENABLE_MUELU "Build the MueLu adapter" ${FADEOUT_BUILD_CLI}
  FADEOUT_ENABLE_TRILINOS OFF)
cmake_dependent_option(FADEOUT_BUILD_PYTHON "Build the Python package" OFF FADEOUT_ENABLE_IO OFF)
option(FADEOUT_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(FADEOUT_BUILD_EXAMPLES "Build the examples and benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(FADEOUT_INSTALL "Declare what to install and to package" ${PROJECT_IS_TOP_LEVEL})
option(FADEOUT_WERROR "Treat compiler warnings as errors" OFF)
option(FADEOUT_ASSERTIONS "Check indices and invariants at run time" OFF)
option(FADEOUT_ONE_INSTRUCTION_SET "Compile vectorised loops only once, to shorten the build" OFF)
set(FADEOUT_KOKKOS_BACKEND "" CACHE STRING "A backend that Kokkos must have, such as OPENMP or CUDA")
cmake_dependent_option(FADEOUT_SIMULATE_DEVICE "Run loops on a simulated device, for tests" OFF
  "FADEOUT_BUILD_TESTS;NOT FADEOUT_INSTALL" OFF)

list(APPEND CMAKE_MODULE_PATH "${PROJECT_SOURCE_DIR}/cmake")
include(FadeoutTargets)
include(FadeoutDependencies)

add_subdirectory(packages)
add_subdirectory(adapters)
if(FADEOUT_INSTALL)
  include(FadeoutInstall)
endif()
if(PROJECT_IS_TOP_LEVEL)
  include(FadeoutReference)
endif()
if(FADEOUT_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(FADEOUT_BUILD_EXAMPLES)
  add_subdirectory(examples)
endif()
