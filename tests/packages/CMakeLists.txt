add_test(NAME layout.PackagesKeepToTheirRooms
  COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/check_layout.sh" "${PROJECT_SOURCE_DIR}")
set_tests_properties(layout.PackagesKeepToTheirRooms PROPERTIES LABELS layout)

# Only an optimised build inlines.
if(CMAKE_BUILD_TYPE STREQUAL "Release" AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_NM
    AND CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64" AND NOT FADEOUT_ONE_INSTRUCTION_SET
    AND NOT Kokkos_ENABLE_CUDA)
  add_library(packs_out_of_line STATIC core/packs_out_of_line.cpp)
  target_link_libraries(packs_out_of_line PRIVATE Fadeout::core)
  fadeout_set_compile_options(packs_out_of_line)

  get_property(folders DIRECTORY "${PROJECT_SOURCE_DIR}/packages" PROPERTY SUBDIRECTORIES)
  set(packages "")
  foreach(folder IN LISTS folders)
    get_filename_component(package "${folder}" NAME)
    if(EXISTS "${folder}/src")
      list(APPEND packages "${folder}" $<TARGET_FILE:fadeout_${package}>)
    endif()
  endforeach()
  add_test(NAME layout.VectorOperationsAreInlined
    COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/check_inlining.sh" ${CMAKE_NM}
      $<TARGET_FILE:packs_out_of_line> ${packages})
  set_tests_properties(layout.VectorOperationsAreInlined PROPERTIES LABELS layout)
endif()

find_package(Threads REQUIRED)
fadeout_add_test(core
  SOURCES core/assertions_test.cpp core/core_test.cpp core/dense_cholesky_test.cpp
    core/league_test.cpp core/threads_test.cpp
  LIBRARIES test_support OpenMP::OpenMP_CXX Threads::Threads)
if(CMAKE_CROSSCOMPILING_EMULATOR)
  target_compile_definitions(test_core PRIVATE FADEOUT_TESTS_ARE_EMULATED)
endif()
fadeout_add_test(comm SOURCES comm/exchange_test.cpp
  LIBRARIES test_support Fadeout::comm Threads::Threads)
fadeout_add_test(geometry SOURCES geometry/geometry_test.cpp geometry/graph_test.cpp
  LIBRARIES test_support Fadeout::geometry)
fadeout_add_test(covariance SOURCES covariance/kernel_test.cpp covariance/kernel_matrix_test.cpp
  LIBRARIES test_support Fadeout::covariance)
fadeout_add_test(solver
  SOURCES solver/device_test.cpp solver/factor_test.cpp solver/factor_input_test.cpp
    solver/kokkos_use_test.cpp solver/precision_test.cpp
  LIBRARIES test_support Fadeout::solver)
fadeout_add_test(lifetime SOURCES solver/lifetime_test.cpp LIBRARIES test_support Fadeout::solver)
fadeout_add_test(inverse
  SOURCES solver/choice_test.cpp solver/geometry_options_test.cpp solver/inverse_test.cpp
  LIBRARIES test_support Fadeout::solver)
fadeout_add_test(stiffness
  SOURCES stiffness/algebraic_parts_test.cpp stiffness/algebraic_test.cpp stiffness/exact_test.cpp
    stiffness/geometric_pattern_test.cpp stiffness/geometric_test.cpp
    stiffness/method_choice_test.cpp stiffness/stopping_test.cpp
  LIBRARIES test_support Fadeout::gamblets Fadeout::model_problems)
fadeout_add_test(hierarchical
  SOURCES hierarchical/box_product_test.cpp hierarchical/fast_product_test.cpp
    hierarchical/recursive_root_test.cpp solver/kernel_solve_test.cpp solver/lowrank_test.cpp
  LIBRARIES test_support Fadeout::solver)
fadeout_add_test(statistics
  SOURCES statistics/cases_test.cpp statistics/fit_test.cpp statistics/interruption_test.cpp
    statistics/kriging_test.cpp statistics/likelihood_test.cpp statistics/pca_test.cpp
    statistics/score_test.cpp statistics/sweep_test.cpp
  LIBRARIES test_support Fadeout::statistics)
fadeout_add_test(gamblets
  SOURCES gamblets/gamblets_test.cpp gamblets/haar_test.cpp gamblets/homogenization_test.cpp
  LIBRARIES test_support Fadeout::gamblets Fadeout::model_problems)
