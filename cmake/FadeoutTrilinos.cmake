# Looks for Trilinos. The build and the installed package both use this.

set(fadeout_trilinos_components Stratimikos Ifpack2 Amesos2 Belos Zoltan2Core Xpetra Thyra Tpetra
  Teuchos)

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

# fadeout_declare_trilinos_libraries() gathers the last look-up in Fadeout::trilinos_libraries.
function(fadeout_declare_trilinos_libraries)
  add_library(Fadeout::trilinos_libraries INTERFACE IMPORTED GLOBAL)
  if(TARGET Trilinos::all_selected_libs)
    # That target stands for the first look-up, which may have been the user's.
    list(TRANSFORM ARGN APPEND "::all_libs" OUTPUT_VARIABLE libraries)
    target_link_libraries(Fadeout::trilinos_libraries INTERFACE ${libraries})
  else()
    foreach(library IN LISTS Trilinos_LIBRARIES)
      if(TARGET ${library} AND Trilinos_BUILD_SHARED_LIBS)
        fadeout_drop_missing_libraries(${library})
      endif()
    endforeach()
    target_include_directories(Fadeout::trilinos_libraries INTERFACE ${Trilinos_INCLUDE_DIRS})
    target_link_libraries(Fadeout::trilinos_libraries INTERFACE ${Trilinos_LIBRARIES})
  endif()
  if(TARGET MPI::MPI_CXX AND fadeout_trilinos_has_mpi)
    target_link_libraries(Fadeout::trilinos_libraries INTERFACE MPI::MPI_CXX)
  endif()
endfunction()

# fadeout_check_trilinos(<component> ...) sets fadeout_trilinos_problem to what is wrong with the
# last look-up, or to nothing. Trilinos_FOUND alone does not tell which component is missing.
function(fadeout_check_trilinos)
  set(missing "")
  foreach(component IN LISTS ARGN)
    if(NOT Trilinos_${component}_FOUND)
      list(APPEND missing ${component})
    endif()
  endforeach()
  list(JOIN missing ", " missing)

  set(problem "")
  if(NOT Trilinos_VERSION VERSION_GREATER_EQUAL 13.2)
    set(problem "Trilinos 13.2 or newer was not found")
  elseif(missing)
    set(problem "Trilinos ${Trilinos_VERSION} lacks these packages: ${missing}")
  elseif(NOT Trilinos_FOUND)
    set(problem "Trilinos ${Trilinos_VERSION} in ${Trilinos_DIR} could not be loaded")
  elseif(fadeout_trilinos_has_mpi AND NOT MPI_FOUND)
    set(problem "Trilinos was built with MPI, which was not found")
  endif()
  set(fadeout_trilinos_problem "${problem}" PARENT_SCOPE)
endfunction()

# fadeout_find_trilinos([<further component> ...]) declares Fadeout::trilinos_libraries, or says in
# fadeout_trilinos_problem why it cannot. As a macro it leaves Trilinos' variables to the caller, who
# may look for Trilinos too.
macro(fadeout_find_trilinos)
  if(NOT TARGET Fadeout::trilinos_libraries)
    # Trilinos 13 ignores a look-up while this is set by an earlier one.
    unset(Trilinos_CONFIG_INCLUDED)
    find_package(Trilinos QUIET COMPONENTS ${ARGN} ${fadeout_trilinos_components}
      HINTS ${FADEOUT_TRILINOS_HINT})
    unset(Trilinos_CONFIG_INCLUDED)
    set(fadeout_trilinos_has_mpi OFF)
    if("MPI" IN_LIST Trilinos_TPL_LIST OR Trilinos_MPI_EXEC)
      set(fadeout_trilinos_has_mpi ON)
      set(MPI_CXX_SKIP_MPICXX ON CACHE BOOL "Leave out MPI's removed C++ bindings")
      find_package(MPI QUIET COMPONENTS CXX)
    endif()
    fadeout_check_trilinos(${ARGN} ${fadeout_trilinos_components})
    if(NOT fadeout_trilinos_problem)
      fadeout_declare_trilinos_libraries(${ARGN} ${fadeout_trilinos_components})
    endif()
  endif()
endmacro()
