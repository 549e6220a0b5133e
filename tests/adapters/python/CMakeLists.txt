# One test for each file, so that CTest can spread them over the cores.
set(settings "PYTHONPATH=${PROJECT_BINARY_DIR}/python/package" PYTHONDONTWRITEBYTECODE=1)
if(FADEOUT_BUILD_CLI)
  list(APPEND settings "FADEOUT_PROGRAM=$<TARGET_FILE:fadeout>")
endif()

foreach(name IN ITEMS arrays estimator interpreter kernels manual model_files sparse)
  add_test(NAME python.${name} COMMAND "${Python_EXECUTABLE}" -m pytest --quiet -p no:cacheprovider
    "${CMAKE_CURRENT_SOURCE_DIR}/test_${name}.py")
  set_tests_properties(python.${name} PROPERTIES TIMEOUT ${fadeout_test_timeout} LABELS python
    ENVIRONMENT "${settings}")
endforeach()
# These must show that the threads of NumPy's BLAS, and of Fadeout's, do no harm.
set_tests_properties(python.interpreter PROPERTIES
  ENVIRONMENT_MODIFICATION OPENBLAS_NUM_THREADS=unset:)
