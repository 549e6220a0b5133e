fadeout_add_test(trilinos
  SOURCES
    belos_cg_test.cpp by_name_test.cpp kernel_row_matrix_test.cpp main.cpp preconditioner_test.cpp
    problem.cpp stiffness_test.cpp
  LIBRARIES Fadeout::trilinos)
if(FADEOUT_ENABLE_CHOLMOD)
  target_sources(test_trilinos PRIVATE galeri_test.cpp)
  target_link_libraries(test_trilinos PRIVATE Fadeout::cholmod)
endif()

# The cases are small, and optimising Trilinos' headers would double the time to compile them.
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(test_trilinos PRIVATE -O0)
endif()
