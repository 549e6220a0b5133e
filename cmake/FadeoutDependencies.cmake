# What packages/ needs. Each adapter looks up its own libraries.

find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(LAPACK REQUIRED)
find_package(fmt REQUIRED)
find_package(Boost 1.70 REQUIRED)

find_package(Kokkos REQUIRED)
add_library(Fadeout::kokkos INTERFACE IMPORTED GLOBAL)
if(TARGET Kokkos::kokkos)
  target_link_libraries(Fadeout::kokkos INTERFACE Kokkos::kokkos)
else()
  # The Kokkos inside Trilinos 13 exports variables in place of a namespaced target.
  target_include_directories(Fadeout::kokkos INTERFACE ${Kokkos_INCLUDE_DIRS})
  target_link_libraries(Fadeout::kokkos INTERFACE ${KokkosCore_LIBRARIES})
endif()
