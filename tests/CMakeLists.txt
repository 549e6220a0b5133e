find_package(GTest REQUIRED)
include(GoogleTest)

# fadeout_add_test(<name> SOURCES ... LIBRARIES ...) declares a GoogleTest program, and one CTest
# test for each of its cases. The libraries supply main().
function(fadeout_add_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES")
  add_executable(test_${name} ${arg_SOURCES})
  target_link_libraries(test_${name} PRIVATE ${arg_LIBRARIES} GTest::gmock GTest::gtest)
  fadeout_set_compile_options(test_${name})
  # The headers of GoogleTest, Kokkos and Trilinos cost more to compile than the tests.
  set_target_properties(test_${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  gtest_discover_tests(test_${name} TEST_PREFIX "${name}." DISCOVERY_MODE PRE_TEST
    DISCOVERY_TIMEOUT 60 PROPERTIES TIMEOUT 600 LABELS ${name})
endfunction()

add_subdirectory(support)
add_subdirectory(packages)
if(FADEOUT_ENABLE_TRILINOS)
  add_subdirectory(adapters/trilinos)
  if(MPIEXEC_EXECUTABLE)
    add_subdirectory(adapters/ranks)
  endif()
endif()
if(FADEOUT_BUILD_CLI)
  add_subdirectory(adapters/io)
  add_subdirectory(adapters/cli)
  # These read their matrices with adapters/io, which is built with the program.
  if(FADEOUT_ENABLE_CHOLMOD)
    add_subdirectory(adapters/cholmod)
  endif()
endif()
