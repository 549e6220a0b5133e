include(FadeoutHypre)

set(trilinos_sources src/muelu.cpp src/tpetra_system.cpp)
set(other_sources src/communicator.cpp src/system.cpp src/timed_solve.cpp)
if(FADEOUT_ENABLE_HYPRE)
  list(APPEND other_sources
    src/boomeramg.cpp src/hypre_cg.cpp src/hypre_cycle.cpp src/hypre_objects.cpp)
else()
  list(APPEND other_sources src/without_hypre.cpp)
endif()

fadeout_add_library(peers
  SOURCES ${trilinos_sources} ${other_sources}
  PUBLIC Fadeout::solver
  PRIVATE Fadeout::adapter_interface Fadeout::trilinos fmt::fmt
    $<TARGET_NAME_IF_EXISTS:Fadeout::hypre_library>)

# Two units, so that a change to the others does not wait for Tpetra's and MueLu's headers.
set_target_properties(fadeout_peers PROPERTIES UNITY_BUILD_MODE GROUP)
set_source_files_properties(${trilinos_sources} PROPERTIES UNITY_GROUP trilinos)
set_source_files_properties(${other_sources} PROPERTIES UNITY_GROUP other)
