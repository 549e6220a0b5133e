find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

fadeout_add_program(fadeout
  SOURCES
    src/main.cpp
    src/commands/factor_command.cpp src/commands/fit_command.cpp src/commands/gamblets_command.cpp
    src/commands/gamblets_files.cpp src/commands/model_operator.cpp src/commands/loglik_command.cpp
    src/commands/pca_command.cpp src/commands/pde_command.cpp src/commands/pde_comparison.cpp
    src/commands/pde_solvers.cpp src/commands/predict_command.cpp src/commands/sample_command.cpp
    src/commands/solve_command.cpp
    src/inputs/column_notes.cpp src/inputs/coordinate_columns.cpp src/inputs/covariates.cpp
    src/inputs/model_columns.cpp src/inputs/observed_data.cpp src/inputs/row_distribution.cpp
    src/inputs/scale_notes.cpp src/inputs/site_columns.cpp src/inputs/site_table.cpp
    src/inputs/sites.cpp src/inputs/sphere_columns.cpp src/inputs/stiffness_problem.cpp
    src/inputs/target_columns.cpp
    src/options/arguments.cpp src/options/command_line.cpp src/options/general_options.cpp
    src/options/kernel_options.cpp src/options/method_options.cpp src/options/model_options.cpp
    src/options/pde_options.cpp
    src/process/blas_threads.cpp src/process/child_process.cpp src/process/kokkos_session.cpp
    src/reports/outputs.cpp src/reports/progress_line.cpp src/reports/report.cpp
    src/reports/report_json.cpp
  LIBRARIES Fadeout::adapter_interface Fadeout::gamblets Fadeout::io Fadeout::kokkos
    Fadeout::model_problems Fadeout::peers Fadeout::trilinos CLI11::CLI11 OpenMP::OpenMP_CXX fmt::fmt
    nlohmann_json::nlohmann_json)
target_include_directories(fadeout PRIVATE src)
fadeout_compile_as_one(fadeout)

if(FADEOUT_ENABLE_CHOLMOD)
  target_link_libraries(fadeout PRIVATE Fadeout::cholmod)
  target_compile_definitions(fadeout PRIVATE FADEOUT_HAS_CHOLMOD)
else()
  # The adapter's options are still parsed, and its header needs none of CHOLMOD's.
  target_include_directories(fadeout PRIVATE ../cholmod/include)
endif()

set(compiler "${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}")
set_property(SOURCE src/main.cpp PROPERTY COMPILE_DEFINITIONS
  "FADEOUT_VERSION_TEXT=\"fadeout ${PROJECT_VERSION} (${compiler}, $<CONFIG>)\"")

if(FADEOUT_INSTALL)
  file(RELATIVE_PATH to_libraries "${CMAKE_INSTALL_FULL_BINDIR}" "${CMAKE_INSTALL_FULL_LIBDIR}")
  set_target_properties(fadeout PROPERTIES EXPORT_NAME cli INSTALL_RPATH_USE_LINK_PATH ON)
  if(BUILD_SHARED_LIBS)
    set_target_properties(fadeout PROPERTIES INSTALL_RPATH "$ORIGIN/${to_libraries}")
  endif()
  install(TARGETS fadeout EXPORT Fadeout_cli)
endif()
