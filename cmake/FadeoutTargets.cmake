# Compiler settings, and the functions that declare the project's targets.

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
endif()
# Trilinos 13.2 does not parse as C++20.
if(NOT DEFINED CMAKE_CXX_STANDARD)
  set(CMAKE_CXX_STANDARD 17)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)

# There is no -march here: vector kernels are compiled once for each instruction set and chosen at
# run time. There is no -ffast-math either, which would remove the checks for NaN.
function(fadeout_set_compile_options target)
  if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
    target_compile_options(${target} PRIVATE -Wall -Wextra -fno-math-errno
      $<$<BOOL:${FADEOUT_WERROR}>:-Werror>)
  endif()
endfunction()

# fadeout_add_library(<name> SOURCES ... [PUBLIC ...] [PRIVATE ...]) declares Fadeout::<name>, with
# its headers under include/.
function(fadeout_add_library name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;PUBLIC;PRIVATE")
  add_library(fadeout_${name} ${arg_SOURCES})
  add_library(Fadeout::${name} ALIAS fadeout_${name})
  set_target_properties(fadeout_${name} PROPERTIES EXPORT_NAME ${name} POSITION_INDEPENDENT_CODE ON)
  target_compile_features(fadeout_${name} PUBLIC cxx_std_17)
  target_include_directories(fadeout_${name} PUBLIC
    $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
  target_link_libraries(fadeout_${name} PUBLIC ${arg_PUBLIC} PRIVATE ${arg_PRIVATE})
  fadeout_set_compile_options(fadeout_${name})
endfunction()

# fadeout_add_program(<target> SOURCES ... LIBRARIES ...) declares a program in <build>/bin.
function(fadeout_add_program target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES")
  add_executable(${target} ${arg_SOURCES})
  set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
  target_link_libraries(${target} PRIVATE ${arg_LIBRARIES})
  fadeout_set_compile_options(${target})
endfunction()

# Open MPI otherwise refuses to run as root, or on more ranks than there are cores.
set(FADEOUT_MPI_TEST_SETTINGS OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_mpi_yield_when_idle=1
  OMPI_MCA_hwloc_base_binding_policy=none OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1)

# fadeout_add_mpi_test(<name> <ranks> <target> [<argument> ...]) makes a launch under MPI a test.
function(fadeout_add_mpi_test name ranks target)
  add_test(NAME ${name} COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks}
    ${MPIEXEC_PREFLAGS} $<TARGET_FILE:${target}> ${ARGN})
  set_tests_properties(${name} PROPERTIES TIMEOUT 300 PROCESSORS ${ranks}
    ENVIRONMENT "${FADEOUT_MPI_TEST_SETTINGS}")
endfunction()
