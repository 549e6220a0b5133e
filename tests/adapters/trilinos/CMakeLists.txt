fadeout_add_test(trilinos
  SOURCES
    by_name_test.cpp direct_solver_test.cpp kernel_row_matrix_test.cpp main.cpp
    manual_test.cpp parameters_test.cpp
    preconditioner_test.cpp problem.cpp sparse_preconditioner_test.cpp stiffness_by_name_test.cpp
  LIBRARIES Fadeout::trilinos)
if(FADEOUT_ENABLE_CHOLMOD)
  target_sources(test_trilinos PRIVATE galeri_test.cpp)
  target_link_libraries(test_trilinos PRIVATE Fadeout::cholmod)
endif()
fadeout_compile_quickly(test_trilinos)
target_include_directories(test_trilinos PRIVATE "${PROJECT_SOURCE_DIR}/tests")
target_compile_definitions(test_trilinos PRIVATE "FADEOUT_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\"")
