# What packages/ needs. Each adapter looks up its own libraries.

find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(LAPACK REQUIRED)
find_package(fmt REQUIRED)
find_package(Boost 1.70 REQUIRED)

find_package(Kokkos REQUIRED)
add_library(Fadeout::kokkos INTERFACE IMPORTED GLOBAL)
if(KokkosCore_LIBRARIES)
  # In Debian's Trilinos 13 the target Kokkos::kokkos names an include directory that does not exist.
  list(GET Kokkos_INCLUDE_DIRS 0 kokkos_headers)
  get_filename_component(kokkos_headers "${kokkos_headers}" ABSOLUTE)
  target_include_directories(Fadeout::kokkos INTERFACE "${kokkos_headers}")
  target_link_libraries(Fadeout::kokkos INTERFACE ${KokkosCore_LIBRARIES})
else()
  target_link_libraries(Fadeout::kokkos INTERFACE Kokkos::kokkos)
endif()
