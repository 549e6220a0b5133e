find_package(GTest REQUIRED)
include(GoogleTest)

# In seconds. An emulator is some thirty times slower than the processor.
set(fadeout_test_timeout 600)
if(CMAKE_CROSSCOMPILING)
  set(fadeout_test_timeout 7200)
endif()

# fadeout_add_test(<name> SOURCES ... LIBRARIES ...) declares a GoogleTest program, and one CTest
# test for each of its cases. The libraries supply main().
function(fadeout_add_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES")
  add_executable(test_${name} ${arg_SOURCES})
  target_link_libraries(test_${name} PRIVATE ${arg_LIBRARIES} GTest::gmock GTest::gtest)
  fadeout_set_compile_options(test_${name})
  fadeout_compile_as_one(test_${name})
  gtest_discover_tests(test_${name} TEST_PREFIX "${name}." DISCOVERY_MODE PRE_TEST
    DISCOVERY_TIMEOUT 60 TEST_LIST fadeout_cases PROPERTIES TIMEOUT ${fadeout_test_timeout}
    LABELS ${name})
  set_property(GLOBAL APPEND PROPERTY FADEOUT_TEST_PROGRAMS ${name})
  set_property(DIRECTORY APPEND PROPERTY TEST_INCLUDE_FILES
    "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/../cmake/FadeoutSchedule.cmake")
endfunction()

add_subdirectory(support)
add_subdirectory(packages)
if(FADEOUT_SIMULATE_DEVICE)
  add_subdirectory(device)
elseif(FADEOUT_ENABLE_TRILINOS)
  add_subdirectory(adapters/trilinos)
  if(MPIEXEC_EXECUTABLE)
    add_subdirectory(adapters/ranks)
  endif()
endif()
if(FADEOUT_ENABLE_IO)
  add_subdirectory(adapters/io)
  # These read their matrices with adapters/io.
  if(FADEOUT_ENABLE_CHOLMOD)
    add_subdirectory(adapters/cholmod)
  endif()
endif()
if(FADEOUT_BUILD_CLI)
  add_subdirectory(adapters/cli)
  if(FADEOUT_ENABLE_HYPRE AND MPIEXEC_EXECUTABLE)
    add_subdirectory(adapters/peers)
  endif()
endif()
if(FADEOUT_BUILD_PYTHON)
  add_subdirectory(adapters/python)
endif()
add_subdirectory(blas)
if(FADEOUT_INSTALL)
  add_subdirectory(install)
endif()

# `./run quick NAME` builds test_NAME, and runs the tests with the label NAME.
get_property(programs GLOBAL PROPERTY FADEOUT_TEST_PROGRAMS)
list(JOIN programs "\n" programs)
file(WRITE "${CMAKE_CURRENT_BINARY_DIR}/programs.txt" "${programs}\n")
