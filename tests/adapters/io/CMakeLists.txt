# The tests of the program use the scratch folder too.
add_library(fadeout_test_files STATIC scratch_folder.cpp)
target_include_directories(fadeout_test_files PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
fadeout_set_compile_options(fadeout_test_files)

fadeout_add_test(io
  SOURCES matrix_market_test.cpp output_test.cpp table_test.cpp
  LIBRARIES Fadeout::io fadeout_test_files fmt::fmt GTest::gtest_main)
