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
