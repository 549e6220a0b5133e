# A project of its own, against an installed Fadeout. It builds a program for each adapter that is
# there.
cmake_minimum_required(VERSION 3.21)
project(UsesFadeout CXX)

find_package(Fadeout 0.1 REQUIRED COMPONENTS core OPTIONAL_COMPONENTS trilinos muelu cholmod io cli)
enable_testing()

add_executable(stiffness_solve ../stiffness_solve.cpp)
target_link_libraries(stiffness_solve PRIVATE Fadeout::solver)
add_test(NAME core COMMAND stiffness_solve 60)

if(Fadeout_trilinos_FOUND)
  add_executable(belos_solve ../belos_solve.cpp)
  target_link_libraries(belos_solve PRIVATE Fadeout::trilinos)
  add_test(NAME trilinos COMMAND belos_solve 2000)
endif()

if(Fadeout_muelu_FOUND)
  add_executable(muelu_parts ../muelu_parts.cpp)
  target_link_libraries(muelu_parts PRIVATE Fadeout::muelu)
  add_test(NAME muelu COMMAND muelu_parts)
endif()

if(Fadeout_cholmod_FOUND AND Fadeout_io_FOUND)
  add_executable(cholmod_compare ../cholmod_compare.cpp)
  target_link_libraries(cholmod_compare PRIVATE Fadeout::cholmod Fadeout::io)
  add_test(NAME cholmod_io COMMAND cholmod_compare "${PROJECT_SOURCE_DIR}/../small_stiffness.mtx")
endif()

if(Fadeout_cli_FOUND)
  add_test(NAME cli COMMAND Fadeout::cli solve --random 2000 --nugget 0.01)
endif()
