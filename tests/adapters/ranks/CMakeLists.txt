# MPI starts only once in a process, so each suite has a launch of its own on each number of ranks.
add_executable(test_ranks contracts_test.cpp cores_test.cpp kernel_errors_test.cpp kernel_test.cpp
  main.cpp order_test.cpp schwarz_test.cpp spread.cpp stiffness_test.cpp thyra_test.cpp)
target_link_libraries(test_ranks PRIVATE Fadeout::adapter_interface Fadeout::model_problems
  Fadeout::trilinos test_support
  GTest::gmock GTest::gtest)
fadeout_set_compile_options(test_ranks)
fadeout_compile_as_one(test_ranks)
fadeout_compile_quickly(test_ranks)
set_property(GLOBAL APPEND PROPERTY FADEOUT_TEST_PROGRAMS ranks)

set(suites Order Kernel KernelErrors Stiffness StiffnessErrors Schwarz Contracts ThyraContracts)
if(FADEOUT_ENABLE_MUELU)
  target_sources(test_ranks PRIVATE muelu_singular_test.cpp muelu_test.cpp)
  target_link_libraries(test_ranks PRIVATE Fadeout::muelu)
  target_compile_definitions(test_ranks PRIVATE "FADEOUT_TESTS_DIR=\"${CMAKE_CURRENT_SOURCE_DIR}\"")
  list(APPEND suites InMueLu)
endif()
foreach(suite IN LISTS suites)
  foreach(ranks RANGE 1 4)
    fadeout_add_mpi_test(ranks.${suite}.${ranks} ${ranks} test_ranks --gtest_filter=${suite}.*)
    set_tests_properties(ranks.${suite}.${ranks} PROPERTIES LABELS ranks
      FAIL_REGULAR_EXPRESSION "Running 0 tests")
  endforeach()
endforeach()

foreach(case IN ITEMS ByTheLaunchersWord ByASparseMatrix ByAKernelMatrix)
  fadeout_add_mpi_test(ranks.Cores.${case} 2 test_ranks --gtest_filter=Cores.${case})
  set_tests_properties(ranks.Cores.${case} PROPERTIES LABELS ranks
    FAIL_REGULAR_EXPRESSION "Running 0 tests" ENVIRONMENT_MODIFICATION OMP_NUM_THREADS=unset:)
endforeach()
