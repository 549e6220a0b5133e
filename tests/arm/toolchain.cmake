# Builds for 64-bit Arm with Debian's cross compiler, and runs the tests under qemu-user. The
# environment variable FADEOUT_ARM_ROOT names the folder that holds the libraries for Arm.

set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR aarch64)
set(CMAKE_C_COMPILER aarch64-linux-gnu-gcc)
set(CMAKE_CXX_COMPILER aarch64-linux-gnu-g++)

set(FADEOUT_ARM_ROOT "$ENV{FADEOUT_ARM_ROOT}" CACHE PATH "The libraries for Arm")
list(APPEND CMAKE_TRY_COMPILE_PLATFORM_VARIABLES FADEOUT_ARM_ROOT)
set(CMAKE_SYSROOT "${FADEOUT_ARM_ROOT}")
set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
foreach(kind IN ITEMS LIBRARY INCLUDE PACKAGE)
  set(CMAKE_FIND_ROOT_PATH_MODE_${kind} ONLY)
endforeach()
# The linker does not look there for the libraries that a shared library needs.
set(CMAKE_EXE_LINKER_FLAGS_INIT "-Wl,--allow-shlib-undefined")
set(CMAKE_CROSSCOMPILING_EMULATOR qemu-aarch64 -cpu neoverse-n1 -L "${FADEOUT_ARM_ROOT}")
