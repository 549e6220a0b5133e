# Builds the package in <build>/python/package, from where the tests import it. Under pip it is also
# installed into the wheel, whose Python files scikit-build-core copies itself.

execute_process(COMMAND "${Python_EXECUTABLE}" -m nanobind --cmake_dir
  OUTPUT_VARIABLE fadeout_nanobind_dir OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(nanobind 3 CONFIG QUIET HINTS "${fadeout_nanobind_dir}")
if(NOT nanobind_FOUND)
  message(FATAL_ERROR "nanobind 3 was not found. Run `${Python_EXECUTABLE} -m pip install nanobind`.")
endif()

# The library's inline functions are optimised for speed. The linker keeps one copy of each, which
# must not be one that was optimised for size.
nanobind_add_module(fadeout_python NOMINSIZE NB_SUPPRESS_WARNINGS NB_DOMAIN fadeout
  src/call.cpp src/kernel_factors.cpp src/kernels.cpp src/models.cpp src/module.cpp src/process.cpp
  src/results.cpp src/sparse_factors.cpp src/statistics.cpp)
target_link_libraries(fadeout_python PRIVATE Fadeout::adapter_interface Fadeout::io fmt::fmt)
target_compile_definitions(fadeout_python PRIVATE FADEOUT_VERSION_TEXT="${PROJECT_VERSION}")
# The static libraries' symbols stay inside, so calls among them are direct, and they cannot clash
# with those of another copy of Fadeout.
target_link_options(fadeout_python PRIVATE LINKER:--exclude-libs,ALL)
fadeout_set_compile_options(fadeout_python)
fadeout_compile_as_one(fadeout_python)

set(package "${PROJECT_BINARY_DIR}/python/package/fadeout")
set_target_properties(fadeout_python PROPERTIES OUTPUT_NAME _core
  LIBRARY_OUTPUT_DIRECTORY "${package}" INSTALL_RPATH_USE_LINK_PATH ON)
nanobind_add_stub(fadeout_python_stub MODULE _core OUTPUT "${package}/_core.pyi"
  PYTHON_PATH "${package}" DEPENDS fadeout_python)

if(SKBUILD)
  install(TARGETS fadeout_python LIBRARY DESTINATION fadeout)
  install(FILES "${package}/_core.pyi" DESTINATION fadeout)
else()
  file(GLOB modules CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}/fadeout" fadeout/*.py)
  file(MAKE_DIRECTORY "${package}")
  foreach(name IN LISTS modules ITEMS py.typed)
    file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}/fadeout/${name}" "${package}/${name}" SYMBOLIC)
  endforeach()
endif()
