fadeout_add_program(example_finite_elements SOURCES main.cpp LIBRARIES Fadeout::muelu)
fadeout_compile_quickly(example_finite_elements)

if(FADEOUT_BUILD_TESTS AND MPIEXEC_EXECUTABLE)
  foreach(solver IN ITEMS fadeout muelu muelu_with_fadeout)
    foreach(ranks IN ITEMS 1 3)
      fadeout_add_mpi_test(examples.finite_elements.${solver}.${ranks} ${ranks}
        example_finite_elements "${CMAKE_CURRENT_SOURCE_DIR}/${solver}.xml" 64)
    endforeach()
  endforeach()
endif()
