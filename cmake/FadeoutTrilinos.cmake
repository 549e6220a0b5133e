# Finds Trilinos and gathers what the adapter links in the target Fadeout::trilinos_libraries.

# Trilinos ignores every look-up after the first, so this one names all the components.
set(fadeout_trilinos_components Stratimikos Ifpack2 Amesos2 Belos Zoltan2Core Thyra Tpetra Teuchos)
# The adapter itself needs neither Galeri's test matrices nor MueLu, which the program compares with.
if(FADEOUT_BUILD_CLI OR FADEOUT_BUILD_TESTS OR FADEOUT_BUILD_EXAMPLES)
  list(PREPEND fadeout_trilinos_components Galeri Xpetra)
endif()
if(FADEOUT_BUILD_CLI)
  list(PREPEND fadeout_trilinos_components MueLu)
endif()
find_package(Trilinos REQUIRED COMPONENTS ${fadeout_trilinos_components})
if(Trilinos_VERSION VERSION_LESS 13.2)
  message(FATAL_ERROR "Fadeout needs Trilinos 13.2 or newer, but found ${Trilinos_VERSION}. "
    "Set Trilinos_ROOT to another one, or set FADEOUT_ENABLE_TRILINOS=OFF.")
endif()

# Debian's targets name Scotch libraries that its Trilinos packages do not install. Trilinos' shared
# libraries already carry their own dependencies, so the missing files can be dropped.
function(fadeout_drop_missing_libraries target)
  get_target_property(libraries ${target} INTERFACE_LINK_LIBRARIES)
  if(NOT libraries)
    return()
  endif()
  set(present "")
  foreach(library IN LISTS libraries)
    if(EXISTS "${library}" OR NOT IS_ABSOLUTE "${library}")
      list(APPEND present "${library}")
    endif()
  endforeach()
  set_target_properties(${target} PROPERTIES INTERFACE_LINK_LIBRARIES "${present}")
endfunction()

add_library(Fadeout::trilinos_libraries INTERFACE IMPORTED GLOBAL)
if(TARGET Trilinos::all_selected_libs)
  target_link_libraries(Fadeout::trilinos_libraries INTERFACE Trilinos::all_selected_libs)
else()
  foreach(library IN LISTS Trilinos_LIBRARIES)
    if(TARGET ${library} AND Trilinos_BUILD_SHARED_LIBS)
      fadeout_drop_missing_libraries(${library})
    endif()
  endforeach()
  target_include_directories(Fadeout::trilinos_libraries INTERFACE ${Trilinos_INCLUDE_DIRS})
  target_link_libraries(Fadeout::trilinos_libraries INTERFACE ${Trilinos_LIBRARIES})
endif()

if("MPI" IN_LIST Trilinos_TPL_LIST OR Trilinos_MPI_EXEC)
  set(MPI_CXX_SKIP_MPICXX ON CACHE BOOL "Leave out MPI's removed C++ bindings")
  find_package(MPI REQUIRED COMPONENTS CXX)
  target_link_libraries(Fadeout::trilinos_libraries INTERFACE MPI::MPI_CXX)
endif()

# Zoltan2's headers include those of Scotch, whose folder Debian's Trilinos does not name.
find_path(FADEOUT_SCOTCH_INCLUDE_DIR ptscotch.h PATH_SUFFIXES scotch)
