find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

fadeout_add_program(fadeout
  SOURCES src/arguments.cpp src/blas_threads.cpp src/child_process.cpp src/command_line.cpp
    src/coordinate_columns.cpp src/factor_command.cpp src/fit_command.cpp src/gamblets_command.cpp
    src/gamblets_files.cpp src/general_options.cpp
    src/kernel_operator.cpp src/kernel_options.cpp src/kokkos_session.cpp src/loglik_command.cpp
    src/main.cpp src/method_options.cpp src/model_options.cpp src/outputs.cpp src/pca_command.cpp
    src/pde_command.cpp src/pde_comparison.cpp src/pde_options.cpp src/pde_solvers.cpp
    src/predict_command.cpp src/progress_line.cpp src/report.cpp src/report_json.cpp
    src/row_shares.cpp src/sample_command.cpp src/sites.cpp src/solve_command.cpp src/stiffness_problem.cpp
  LIBRARIES Fadeout::gamblets Fadeout::io Fadeout::kokkos Fadeout::peers Fadeout::trilinos CLI11::CLI11
    OpenMP::OpenMP_CXX fmt::fmt nlohmann_json::nlohmann_json)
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
