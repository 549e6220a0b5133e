fadeout_add_test(trilinos
  SOURCES
    belos_cg_test.cpp by_name_test.cpp kernel_row_matrix_test.cpp main.cpp preconditioner_test.cpp
    problem.cpp stiffness_test.cpp
  LIBRARIES Fadeout::trilinos)
if(FADEOUT_ENABLE_CHOLMOD)
  target_sources(test_trilinos PRIVATE galeri_test.cpp)
  target_link_libraries(test_trilinos PRIVATE Fadeout::cholmod)
endif()
set(programs test_trilinos)

if(MPIEXEC_EXECUTABLE)
  # MPI starts only once in a process, so each case has a launch of its own.
  add_executable(test_trilinos_ranks ranks_test.cpp)
  target_link_libraries(test_trilinos_ranks PRIVATE Fadeout::trilinos GTest::gmock GTest::gtest_main)
  fadeout_set_compile_options(test_trilinos_ranks)
  list(APPEND programs test_trilinos_ranks)
  set(open_mpi_settings OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    OMPI_MCA_rmaps_base_oversubscribe=1)
  foreach(case IN ITEMS OneRank.RunsInsideSchwarz TwoRanks.RunInsideSchwarz
      TwoRanks.AreRefusedByTheSession TwoRanks.AreRefusedButEachMayWorkAlone)
    if(case MATCHES "^OneRank")
      set(ranks 1)
    else()
      set(ranks 2)
    endif()
    add_test(NAME trilinos.${case}
      COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} ${MPIEXEC_PREFLAGS}
        $<TARGET_FILE:test_trilinos_ranks> --gtest_filter=${case})
    set_tests_properties(trilinos.${case} PROPERTIES TIMEOUT 120 PROCESSORS ${ranks}
      LABELS trilinos ENVIRONMENT "${open_mpi_settings}" FAIL_REGULAR_EXPRESSION "Running 0 tests")
  endforeach()
endif()

# The cases are small, and optimising Trilinos' headers would double the time to compile them.
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  foreach(program IN LISTS programs)
    target_compile_options(${program} PRIVATE -O0)
  endforeach()
endif()
