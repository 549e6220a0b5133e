# The tests of the program use the scratch folder too.
add_library(fadeout_test_files STATIC scratch_folder.cpp)
target_include_directories(fadeout_test_files PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
fadeout_set_compile_options(fadeout_test_files)

fadeout_add_test(io
  SOURCES corpus_test.cpp dates_test.cpp format_test.cpp gslib_test.cpp matrix_market_test.cpp
    missing_codes_test.cpp model_file_test.cpp npy_test.cpp output_test.cpp parser_properties.cpp
    table_test.cpp
  LIBRARIES Fadeout::io fadeout_test_files fmt::fmt GTest::gtest_main)
fadeout_compile_quickly(test_io)
target_compile_definitions(test_io PRIVATE "FADEOUT_CORPUS_DIR=\"${CMAKE_CURRENT_SOURCE_DIR}/corpus\"")

# Built only for `./run fuzz`, which needs Clang.
fadeout_add_program(fuzz_parsers SOURCES fuzzer.cpp parser_properties.cpp LIBRARIES Fadeout::io)
set_target_properties(fuzz_parsers PROPERTIES EXCLUDE_FROM_ALL ON)
if(FADEOUT_FUZZ)
  foreach(target IN ITEMS fadeout_io fuzz_parsers)
    target_compile_options(${target} PRIVATE -O1 -g1 -fsanitize=fuzzer-no-link,address,undefined
      -fno-sanitize-recover=all)
  endforeach()
  target_link_options(fuzz_parsers PRIVATE -fsanitize=fuzzer,address,undefined)
endif()
