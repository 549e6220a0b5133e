# Only an optimised build inlines.
if(CMAKE_BUILD_TYPE STREQUAL "Release" AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_NM)
  foreach(package IN ITEMS core geometry covariance cholesky stiffness hierarchical gamblets
      statistics)
    add_test(NAME ${package}.VectorOperationsAreInlined
      COMMAND ${CMAKE_NM} --demangle $<TARGET_FILE:fadeout_${package}>)
    # GCC now and then leaves one out of line, and the kernel around it takes three times as long.
    set_tests_properties(${package}.VectorOperationsAreInlined PROPERTIES
      FAIL_REGULAR_EXPRESSION " [WTt] fadeout::detail::Avx(2|512)(Pack|Quad)::")
  endforeach()
endif()

fadeout_add_test(core SOURCES core/core_test.cpp LIBRARIES test_support)
fadeout_add_test(geometry SOURCES geometry/geometry_test.cpp
  LIBRARIES test_support Fadeout::geometry)
fadeout_add_test(covariance SOURCES covariance/kernel_test.cpp covariance/kernel_matrix_test.cpp
  LIBRARIES test_support Fadeout::covariance)
fadeout_add_test(solver SOURCES solver/factor_test.cpp solver/factor_input_test.cpp
  LIBRARIES test_support Fadeout::solver)
fadeout_add_test(inverse
  SOURCES solver/choice_test.cpp solver/geometry_options_test.cpp solver/inverse_test.cpp
  LIBRARIES test_support Fadeout::solver)
fadeout_add_test(stiffness
  SOURCES stiffness/exact_test.cpp stiffness/geometric_test.cpp stiffness/method_choice_test.cpp
    stiffness/stopping_test.cpp
  LIBRARIES test_support Fadeout::gamblets)
fadeout_add_test(hierarchical
  SOURCES hierarchical/fast_product_test.cpp hierarchical/recursive_root_test.cpp
    solver/lowrank_test.cpp
  LIBRARIES test_support Fadeout::solver)
fadeout_add_test(statistics
  SOURCES statistics/kriging_test.cpp statistics/likelihood_test.cpp statistics/pca_test.cpp
  LIBRARIES test_support Fadeout::statistics)
fadeout_add_test(gamblets
  SOURCES gamblets/gamblets_test.cpp gamblets/haar_test.cpp gamblets/homogenization_test.cpp
  LIBRARIES test_support Fadeout::gamblets)
