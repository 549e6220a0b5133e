# What packages/ needs. Each adapter looks up its own libraries.

find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(LAPACK REQUIRED)
find_package(fmt REQUIRED)
find_package(Boost 1.70 REQUIRED CONFIG)

include(FadeoutOrderings)
if(NOT TARGET Fadeout::ordering_libraries)
  message(FATAL_ERROR "AMD or METIS was not found. Install libsuitesparse-dev and libmetis-dev, or "
    "add their prefixes to CMAKE_PREFIX_PATH.")
endif()

if(FADEOUT_ENABLE_TRILINOS)
  # Trilinos must get its own Kokkos, and no other that is installed.
  include(FadeoutTrilinos)
  set(fadeout_extra_components "")
  if(FADEOUT_BUILD_CLI OR FADEOUT_ENABLE_MUELU)
    list(APPEND fadeout_extra_components MueLu)
  endif()
  if(FADEOUT_BUILD_CLI OR FADEOUT_BUILD_TESTS OR FADEOUT_BUILD_EXAMPLES)
    list(APPEND fadeout_extra_components Galeri)
  endif()
  fadeout_find_trilinos(${fadeout_extra_components})
  if(NOT TARGET Fadeout::trilinos_libraries)
    message(FATAL_ERROR "${fadeout_trilinos_problem}. Install trilinos-all-dev and libopenmpi-dev, "
      "set Trilinos_ROOT, or set FADEOUT_ENABLE_TRILINOS=OFF.")
  endif()
endif()

include(FadeoutKokkos)
if(NOT TARGET Fadeout::kokkos)
  message(FATAL_ERROR "Kokkos was not found. Install libtrilinos-kokkos-dev, or set Kokkos_ROOT.")
endif()
if(FADEOUT_KOKKOS_BACKEND AND NOT FADEOUT_KOKKOS_BACKEND IN_LIST Kokkos_DEVICES)
  message(FATAL_ERROR "The Kokkos in ${Kokkos_DIR} lacks the backend ${FADEOUT_KOKKOS_BACKEND}. Set "
    "Kokkos_ROOT to one that has it, and configure again in an empty folder.")
endif()
