find_package(Boost 1.70 REQUIRED CONFIG COMPONENTS context)

# The core is compiled against this backend, and so reads the simulator's headers and links it.
target_sources(fadeout_core PRIVATE device.cpp lanes.cpp memory.cpp)
target_include_directories(fadeout_core PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}/..")
target_compile_definitions(fadeout_core PUBLIC FADEOUT_DEVICE_BACKEND="simulator/backend.hpp")
set_target_properties(Boost::context PROPERTIES IMPORTED_GLOBAL ON)
target_link_libraries(fadeout_core PRIVATE Boost::context)
