add_library(test_support STATIC dense.cpp main.cpp meshes.cpp samples.cpp)
target_include_directories(test_support PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}/..")
target_link_libraries(test_support PUBLIC Fadeout::core GTest::gmock PRIVATE LAPACK::LAPACK)
fadeout_set_compile_options(test_support)
# A test with a main() of its own must be able to leave this one out.
set_target_properties(test_support PROPERTIES UNITY_BUILD OFF)
