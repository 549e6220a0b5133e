add_executable(test_peers boomeramg_test.cpp main.cpp)
target_link_libraries(test_peers PRIVATE Fadeout::kokkos Fadeout::model_problems Fadeout::peers
  test_support GTest::gmock GTest::gtest)
fadeout_set_compile_options(test_peers)
fadeout_compile_as_one(test_peers)
fadeout_compile_quickly(test_peers)
set_property(GLOBAL APPEND PROPERTY FADEOUT_TEST_PROGRAMS peers)

foreach(ranks RANGE 1 3)
  fadeout_add_mpi_test(peers.BoomerAmg.${ranks} ${ranks} test_peers)
  set_tests_properties(peers.BoomerAmg.${ranks} PROPERTIES LABELS peers)
endforeach()
