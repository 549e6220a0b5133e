# `fadeout` runs its peers on one rank, so the benchmarks run multigrid on two through this program.
if(FADEOUT_BUILD_CLI AND MPIEXEC_EXECUTABLE)
  find_package(MPI REQUIRED COMPONENTS CXX)
  fadeout_add_program(benchmark_peer_ranks SOURCES peer_ranks.cpp slab_order.cpp
    LIBRARIES Fadeout::adapter_interface Fadeout::io Fadeout::kokkos Fadeout::model_problems
      Fadeout::ordering_libraries Fadeout::peers MPI::MPI_CXX fmt::fmt)
  fadeout_compile_as_one(benchmark_peer_ranks)
  if(FADEOUT_BUILD_TESTS)
    fadeout_add_mpi_test(benchmarks.muelu_ranks 2 benchmark_peer_ranks
      muelu 0 gauss-seidel elasticity3d 7 1e4)
  endif()
  if(FADEOUT_BUILD_TESTS AND FADEOUT_ENABLE_HYPRE)
    # Ten nodes between two walls, with unit springs and in a scattered order. A unit load on the
    # third has the energy 3 * 8 / 11, however they are renumbered.
    fadeout_add_mpi_test(benchmarks.boomeramg_ranks 2 benchmark_peer_ranks boomeramg 0.25 0
      "${CMAKE_CURRENT_SOURCE_DIR}/chain.mtx" "${CMAKE_CURRENT_SOURCE_DIR}/chain-rhs.mtx")
    set_tests_properties(benchmarks.boomeramg_ranks PROPERTIES
      PASS_REGULAR_EXPRESSION "\"energy\": 2[.]181818")
  endif()
endif()

# These are built only for `./run bench`.
if(FADEOUT_BUILD_CLI)
  find_package(nlohmann_json REQUIRED)
  fadeout_add_program(benchmark_kernel_iterations SOURCES kernel_iterations.cpp
    LIBRARIES Fadeout::trilinos nlohmann_json::nlohmann_json)
  fadeout_add_program(benchmark_hierarchical_cost SOURCES hierarchical_cost.cpp
    LIBRARIES Fadeout::hierarchical nlohmann_json::nlohmann_json)
  fadeout_add_program(benchmark_kernel_solve SOURCES kernel_solve.cpp
    LIBRARIES Fadeout::solver nlohmann_json::nlohmann_json)
  fadeout_add_program(benchmark_rank_traffic SOURCES rank_traffic.cpp
    LIBRARIES Fadeout::adapter_interface Fadeout::model_problems Fadeout::trilinos fmt::fmt)
  fadeout_add_program(benchmark_gamblet_cost SOURCES gamblet_cost.cpp
    LIBRARIES Fadeout::gamblets Fadeout::model_problems fmt::fmt)
  find_library(FADEOUT_HMAT_LIBRARY hmat)
  if(FADEOUT_HMAT_LIBRARY)
    target_link_libraries(benchmark_hierarchical_cost PRIVATE ${FADEOUT_HMAT_LIBRARY})
    target_compile_definitions(benchmark_hierarchical_cost PRIVATE FADEOUT_HAS_HMAT)
  endif()
  fadeout_add_program(benchmark_phase_cost SOURCES phase_cost.cpp
    LIBRARIES Fadeout::model_problems Fadeout::solver nlohmann_json::nlohmann_json)
  set(programs benchmark_gamblet_cost benchmark_hierarchical_cost benchmark_kernel_iterations
    benchmark_kernel_solve benchmark_phase_cost benchmark_rank_traffic)
  if(FADEOUT_ENABLE_CHOLMOD)
    fadeout_add_program(benchmark_kernel_peers SOURCES kernel_peers.cpp
      LIBRARIES Fadeout::cholmod Fadeout::io Fadeout::solver nlohmann_json::nlohmann_json)
    list(APPEND programs benchmark_kernel_peers)
  endif()
  set_target_properties(${programs} PROPERTIES EXCLUDE_FROM_ALL ON)
  add_custom_target(benchmarks)
  add_dependencies(benchmarks fadeout ${programs})
  if(FADEOUT_BUILD_PYTHON)
    add_dependencies(benchmarks fadeout_python)
  endif()
  if(TARGET benchmark_peer_ranks)
    add_dependencies(benchmarks benchmark_peer_ranks)
  endif()
endif()
