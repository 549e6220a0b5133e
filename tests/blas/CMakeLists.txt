# Runs the tests that call BLAS again with each other kind that Debian has installed. They all have
# one interface, so no test is compiled again.

set(folder "/usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}")
foreach(kind IN ITEMS pthread openmp serial)
  set(${kind}_library "${folder}/openblas-${kind}/libopenblas.so.0")
  set(${kind}_choice "LD_LIBRARY_PATH=path_list_prepend:${folder}/openblas-${kind}")
endforeach()
# A program that was linked to OpenBLAS still loads that, so these must come before it.
set(reference_library "${folder}/lapack/liblapack.so.3")
set(reference_choice "LD_PRELOAD=set:${reference_library}:${folder}/blas/libblas.so.3")

set(core_cases "Blas.*")
set(stiffness_cases "ExactFactor.AgreesWithLapack*")
set(hierarchical_cases "LowRank.AgreesWithDenseLapack")
set(statistics_cases "PrincipalComponents.*")
set(cholmod_cases "Cholmod.*")
set(cli_cases "PdePeers.ComparesAllSolversInOneTable")

foreach(kind IN ITEMS pthread openmp serial reference)
  # The sanitizers' library must be loaded first.
  if(NOT EXISTS "${${kind}_library}" OR CMAKE_CXX_FLAGS MATCHES "sanitize")
    continue()
  endif()
  foreach(program IN ITEMS core stiffness hierarchical statistics cholmod cli)
    if(TARGET test_${program})
      add_test(NAME blas.${kind}.${program} COMMAND test_${program} --gtest_filter=${${program}_cases})
      set_tests_properties(blas.${kind}.${program} PROPERTIES LABELS blas TIMEOUT 300
        FAIL_REGULAR_EXPRESSION "Running 0 tests"
        ENVIRONMENT_MODIFICATION "${${kind}_choice};OPENBLAS_NUM_THREADS=unset:")
    endif()
  endforeach()
endforeach()
