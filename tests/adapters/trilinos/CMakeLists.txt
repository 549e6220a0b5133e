fadeout_add_test(trilinos
  SOURCES
    belos_cg_test.cpp by_name_test.cpp kernel_row_matrix_test.cpp main.cpp preconditioner_test.cpp
    problem.cpp
  LIBRARIES Fadeout::trilinos)
set(programs test_trilinos)

if(MPIEXEC_EXECUTABLE)
  # MPI starts only once in a process, so each case has a launch of its own.
  add_executable(test_trilinos_ranks ranks_test.cpp)
  target_link_libraries(test_trilinos_ranks PRIVATE Fadeout::trilinos GTest::gmock GTest::gtest_main)
  fadeout_set_compile_options(test_trilinos_ranks)
  list(APPEND programs test_trilinos_ranks)
  set(open_mpi_settings OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    OMPI_MCA_rmaps_base_oversubscribe=1)
  foreach(case IN ITEMS AreRefusedByTheSession AreRefusedButEachMayWorkAlone)
    add_test(NAME trilinos.TwoRanks.${case}
      COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 2 ${MPIEXEC_PREFLAGS}
        $<TARGET_FILE:test_trilinos_ranks> --gtest_filter=TwoRanks.${case})
    set_tests_properties(trilinos.TwoRanks.${case} PROPERTIES TIMEOUT 120 PROCESSORS 2
      LABELS trilinos ENVIRONMENT "${open_mpi_settings}" FAIL_REGULAR_EXPRESSION "Running 0 tests")
  endforeach()
endif()

# The cases are small, and optimising Trilinos' headers would double the time to compile them.
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  foreach(program IN LISTS programs)
    target_compile_options(${program} PRIVATE -O0)
  endforeach()
endif()
