if(NOT FADEOUT_ENABLE_TRILINOS)
  message(FATAL_ERROR "The fadeout program needs the Trilinos adapter: "
    "set FADEOUT_ENABLE_TRILINOS=ON or FADEOUT_BUILD_CLI=OFF")
endif()
find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

fadeout_add_program(fadeout
  SOURCES src/arguments.cpp src/command_line.cpp src/coordinate_columns.cpp src/factor_command.cpp
    src/general_options.cpp src/kernel_options.cpp src/kokkos_session.cpp src/main.cpp
    src/method_options.cpp src/progress_line.cpp src/report.cpp src/report_json.cpp src/sites.cpp
    src/solve_command.cpp
  LIBRARIES Fadeout::io Fadeout::kokkos Fadeout::solver Fadeout::trilinos CLI11::CLI11 fmt::fmt
    nlohmann_json::nlohmann_json)

set(compiler "${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}")
set_property(SOURCE src/main.cpp PROPERTY COMPILE_DEFINITIONS
  "FADEOUT_VERSION_TEXT=\"fadeout ${PROJECT_VERSION} (${compiler}, $<CONFIG>)\"")
