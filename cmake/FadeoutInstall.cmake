# Installs the CMake package and the manual, and describes the Debian package to CPack.

include(CMakePackageConfigHelpers)

# Each component, with the Debian packages that a program needs in order to build against it.
set(fadeout_components core)
set(fadeout_debian_needs libtrilinos-kokkos-dev libtrilinos-teuchos-dev trilinos-dev libfmt-dev
  libmetis-dev libsuitesparse-dev "libopenblas-dev | liblapack-dev")
if(FADEOUT_ENABLE_TRILINOS)
  list(APPEND fadeout_components trilinos)
  list(APPEND fadeout_debian_needs trilinos-all-dev libopenmpi-dev)
endif()
if(FADEOUT_ENABLE_MUELU)
  list(APPEND fadeout_components muelu)
endif()
if(FADEOUT_ENABLE_CHOLMOD)
  list(APPEND fadeout_components cholmod)
endif()
if(FADEOUT_ENABLE_IO)
  list(APPEND fadeout_components io)
  list(APPEND fadeout_debian_needs libstb-dev)
endif()
if(FADEOUT_BUILD_CLI)
  list(APPEND fadeout_components cli)
endif()
list(JOIN fadeout_components ", " fadeout_component_names)

set(fadeout_package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/Fadeout")
foreach(component IN LISTS fadeout_components)
  install(EXPORT Fadeout_${component} NAMESPACE Fadeout:: DESTINATION "${fadeout_package_dir}")
endforeach()
configure_file(cmake/FadeoutConfig.cmake.in FadeoutConfig.cmake @ONLY)
# A program that works with one release works with every later one.
write_basic_package_version_file(FadeoutConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES "${PROJECT_BINARY_DIR}/FadeoutConfig.cmake"
  "${PROJECT_BINARY_DIR}/FadeoutConfigVersion.cmake" cmake/FadeoutCholmod.cmake
  cmake/FadeoutKokkos.cmake cmake/FadeoutOrderings.cmake cmake/FadeoutStb.cmake
  cmake/FadeoutTrilinos.cmake
  DESTINATION "${fadeout_package_dir}")

set(fadeout_manual_dir "${CMAKE_INSTALL_DATAROOTDIR}/doc/fadeout")
install(FILES README.md DESTINATION "${fadeout_manual_dir}")
install(FILES LICENSE DESTINATION "${fadeout_manual_dir}" RENAME copyright)
install(DIRECTORY docs DESTINATION "${fadeout_manual_dir}")
install(DIRECTORY examples DESTINATION "${fadeout_manual_dir}" PATTERN benchmarks EXCLUDE)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_NAME fadeout)
  set(CPACK_PACKAGE_CONTACT "The Fadeout maintainers" CACHE STRING "Who answers for the package")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION math)
  set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "The components are: ${fadeout_component_names}.")
  if(FADEOUT_ENABLE_CHOLMOD)
    string(APPEND CPACK_DEBIAN_PACKAGE_DESCRIPTION "\nWhatever links CHOLMOD falls under the GPL.")
  endif()
  # Any LAPACK serves to build against Fadeout, but the program needs the one that it was linked to.
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  list(JOIN fadeout_debian_needs ", " CPACK_DEBIAN_PACKAGE_DEPENDS)
  string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", libgomp1, libstdc++6")
  include(CPack)
endif()
