# Declares the target Fadeout::kokkos, if Kokkos is found. The build and the installed package
# both use this.

# This leaves Kokkos' variables in the caller's scope, where Trilinos 13 expects them.
if(NOT TARGET Kokkos::kokkos)
  find_package(Kokkos QUIET HINTS ${FADEOUT_KOKKOS_HINT})
endif()

if(TARGET Kokkos::kokkos AND NOT TARGET Fadeout::kokkos)
  add_library(Fadeout::kokkos INTERFACE IMPORTED GLOBAL)
  if(KokkosCore_LIBRARIES)
    # In Debian's Trilinos 13, Kokkos::kokkos names an include directory that does not exist.
    list(GET Kokkos_INCLUDE_DIRS 0 fadeout_kokkos_headers)
    get_filename_component(fadeout_kokkos_headers "${fadeout_kokkos_headers}" ABSOLUTE)
    target_include_directories(Fadeout::kokkos INTERFACE "${fadeout_kokkos_headers}")
    target_link_libraries(Fadeout::kokkos INTERFACE ${KokkosCore_LIBRARIES})
  else()
    target_link_libraries(Fadeout::kokkos INTERFACE Kokkos::kokkos)
  endif()
endif()
