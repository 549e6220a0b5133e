# fadeout_add_example(<name> LIBRARIES ... [RANKS <count>] [ARGUMENTS ...]) builds <name>.cpp, and
# makes a run a test. Each example checks its own answer.
function(fadeout_add_example name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "RANKS" "LIBRARIES;ARGUMENTS")
  fadeout_add_program(example_${name} SOURCES ${name}.cpp LIBRARIES ${arg_LIBRARIES})
  if("Fadeout::trilinos" IN_LIST arg_LIBRARIES)
    fadeout_compile_quickly(example_${name})
  endif()
  if(FADEOUT_BUILD_TESTS AND arg_RANKS AND MPIEXEC_EXECUTABLE)
    fadeout_add_mpi_test(examples.${name} ${arg_RANKS} example_${name} ${arg_ARGUMENTS})
  elseif(FADEOUT_BUILD_TESTS)
    add_test(NAME examples.${name} COMMAND example_${name} ${arg_ARGUMENTS})
    set_tests_properties(examples.${name} PROPERTIES TIMEOUT 120 LABELS examples)
  endif()
endfunction()

fadeout_add_example(first_steps LIBRARIES Fadeout::solver)
fadeout_add_example(kernel_solve LIBRARIES Fadeout::solver ARGUMENTS 5000)
fadeout_add_example(first_factor LIBRARIES Fadeout::solver ARGUMENTS 2000)
fadeout_add_example(stiffness_solve LIBRARIES Fadeout::solver ARGUMENTS 60)
fadeout_add_example(fast_product LIBRARIES Fadeout::hierarchical ARGUMENTS 5000)
fadeout_add_example(gaussian_process LIBRARIES Fadeout::statistics ARGUMENTS 5000)
fadeout_add_example(homogenize LIBRARIES Fadeout::gamblets ARGUMENTS 48)
if(FADEOUT_ENABLE_IO)
  # Their tests write into the build folder, and leave the committed files alone.
  fadeout_add_example(draw_pictures LIBRARIES Fadeout::io ARGUMENTS "${CMAKE_CURRENT_BINARY_DIR}")
  fadeout_add_example(make_sample_data LIBRARIES Fadeout::io
    ARGUMENTS "${CMAKE_CURRENT_BINARY_DIR}")
endif()
if(FADEOUT_ENABLE_CHOLMOD AND FADEOUT_ENABLE_IO)
  fadeout_add_example(cholmod_compare LIBRARIES Fadeout::cholmod Fadeout::io
    ARGUMENTS "${CMAKE_CURRENT_SOURCE_DIR}/small_stiffness.mtx")
endif()
if(FADEOUT_ENABLE_TRILINOS)
  fadeout_add_example(belos_solve LIBRARIES Fadeout::trilinos ARGUMENTS 2000)
  fadeout_add_example(amesos2_solve LIBRARIES Fadeout::trilinos ARGUMENTS 20)
  fadeout_add_example(stratimikos_solve LIBRARIES Fadeout::trilinos
    ARGUMENTS "${CMAKE_CURRENT_SOURCE_DIR}/stratimikos_solve.xml" 100)
  fadeout_add_example(mpi_solve LIBRARIES Fadeout::trilinos RANKS 3 ARGUMENTS 5000)
  fadeout_add_example(schwarz_inner LIBRARIES Fadeout::trilinos RANKS 2)
endif()

add_subdirectory(benchmarks)
