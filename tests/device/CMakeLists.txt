add_subdirectory(simulator)

fadeout_add_test(simulated SOURCES simulator_test.cpp teams_test.cpp
  LIBRARIES test_support Fadeout::solver)
if(FADEOUT_ENABLE_TRILINOS)
  fadeout_add_test(simulated_trilinos SOURCES apply_test.cpp
    LIBRARIES test_support Fadeout::trilinos Fadeout::model_problems)
  fadeout_compile_quickly(test_simulated_trilinos)
  fadeout_compile_quickly(fadeout_trilinos)
endif()
