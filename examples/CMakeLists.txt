# fadeout_add_example(<name> <library> [<argument> ...]) builds <name>.cpp, and makes a run with the
# arguments a test. Each example checks its own answer.
function(fadeout_add_example name library)
  fadeout_add_program(example_${name} SOURCES ${name}.cpp LIBRARIES ${library})
  if(FADEOUT_BUILD_TESTS)
    add_test(NAME examples.${name} COMMAND example_${name} ${ARGN})
    set_tests_properties(examples.${name} PROPERTIES TIMEOUT 120 LABELS examples)
  endif()
endfunction()

fadeout_add_example(first_factor Fadeout::solver 2000)
fadeout_add_example(homogenize Fadeout::gamblets 48)
if(FADEOUT_ENABLE_TRILINOS)
  fadeout_add_example(belos_solve Fadeout::trilinos 2000)
  fadeout_add_example(amesos2_solve Fadeout::trilinos 20)
  fadeout_add_example(stratimikos_solve Fadeout::trilinos
    "${CMAKE_CURRENT_SOURCE_DIR}/stratimikos_solve.xml" 100)
  fadeout_add_program(example_mpi_solve SOURCES mpi_solve.cpp LIBRARIES Fadeout::trilinos)
  if(FADEOUT_BUILD_TESTS AND MPIEXEC_EXECUTABLE)
    fadeout_add_mpi_test(examples.mpi_solve 3 example_mpi_solve 5000)
  endif()
endif()

if(EXISTS "${CMAKE_CURRENT_SOURCE_DIR}/benchmarks/CMakeLists.txt")
  add_subdirectory(benchmarks)
endif()
