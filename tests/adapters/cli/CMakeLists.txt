find_package(nlohmann_json REQUIRED)

fadeout_add_test(cli
  SOURCES columns_test.cpp dense_oracle.cpp factor_test.cpp gamblets_test.cpp limits_test.cpp
    manual_test.cpp noise_and_angles_test.cpp notes_test.cpp outcome.cpp pde_peers_test.cpp
    pde_test.cpp program.cpp solve_test.cpp statistics_test.cpp usage_test.cpp
  LIBRARIES fadeout_test_files fmt::fmt nlohmann_json::nlohmann_json GTest::gtest_main)
fadeout_compile_quickly(test_cli)
add_dependencies(test_cli fadeout)
target_compile_definitions(test_cli PRIVATE
  "FADEOUT_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\""
  "FADEOUT_PROGRAM=\"$<TARGET_FILE:fadeout>\""
  "FADEOUT_DEFAULT_DATA_DIR=\"${PROJECT_SOURCE_DIR}/../shared/data\"")
if(MPIEXEC_EXECUTABLE)
  list(JOIN FADEOUT_MPI_TEST_SETTINGS " " settings)
  target_sources(test_cli PRIVATE ranks_test.cpp)
  target_compile_definitions(test_cli PRIVATE
    "FADEOUT_LAUNCHER=\"env ${settings} timeout 120 ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG}\"")
endif()
if(FADEOUT_ENABLE_CHOLMOD)
  target_compile_definitions(test_cli PRIVATE FADEOUT_HAS_CHOLMOD)
endif()
if(FADEOUT_ENABLE_HYPRE)
  target_compile_definitions(test_cli PRIVATE FADEOUT_HAS_HYPRE)
endif()
