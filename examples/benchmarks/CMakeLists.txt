# `fadeout` refuses several ranks, so the benchmark runs MueLu on them through this program.
if(FADEOUT_BUILD_CLI AND MPIEXEC_EXECUTABLE)
  find_package(MPI REQUIRED COMPONENTS CXX)
  fadeout_add_program(benchmark_muelu_ranks SOURCES muelu_ranks.cpp
    LIBRARIES Fadeout::kokkos Fadeout::peers MPI::MPI_CXX fmt::fmt)
  if(FADEOUT_BUILD_TESTS)
    set(environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
      OMPI_MCA_rmaps_base_oversubscribe=1)
    add_test(NAME benchmarks.muelu_ranks
      COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 2 $<TARGET_FILE:benchmark_muelu_ranks>
        elasticity3d 7 1e4 0 gauss-seidel)
    set_tests_properties(benchmarks.muelu_ranks PROPERTIES
      ENVIRONMENT "${environment}" TIMEOUT 120 LABELS examples)
  endif()
endif()

# These are built only for `./run bench`.
if(FADEOUT_BUILD_CLI)
  find_package(nlohmann_json REQUIRED)
  fadeout_add_program(benchmark_kernel_iterations SOURCES kernel_iterations.cpp
    LIBRARIES Fadeout::trilinos nlohmann_json::nlohmann_json)
  fadeout_add_program(benchmark_hierarchical_cost SOURCES hierarchical_cost.cpp
    LIBRARIES Fadeout::hierarchical nlohmann_json::nlohmann_json)
  find_library(FADEOUT_HMAT_LIBRARY hmat)
  if(FADEOUT_HMAT_LIBRARY)
    target_link_libraries(benchmark_hierarchical_cost PRIVATE ${FADEOUT_HMAT_LIBRARY})
    target_compile_definitions(benchmark_hierarchical_cost PRIVATE FADEOUT_HAS_HMAT)
  endif()
  set_target_properties(benchmark_kernel_iterations benchmark_hierarchical_cost
    PROPERTIES EXCLUDE_FROM_ALL ON)
  add_custom_target(benchmarks)
  add_dependencies(benchmarks fadeout benchmark_kernel_iterations benchmark_hierarchical_cost)
  if(TARGET benchmark_muelu_ranks)
    add_dependencies(benchmarks benchmark_muelu_ranks)
  endif()
endif()
