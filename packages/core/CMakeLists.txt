fadeout_add_library(core COMPONENT core
  SOURCES
    src/blocks.cpp src/control_groups.cpp src/memory.cpp src/parallel.cpp src/phase.cpp
    src/precision.cpp src/quiet_arithmetic.cpp src/spaces.cpp src/supervisor.cpp
    src/algebra/conjugate_gradient.cpp src/algebra/dense_algebra.cpp src/algebra/dense_cholesky.cpp
    src/algebra/sparse_algebra.cpp
    src/device/backend.cpp src/device/league.cpp src/device/operands.cpp src/device/vectors.cpp
    src/device/work_arrays.cpp
    src/simd/instruction_set.cpp
    src/threads/blas.cpp src/threads/cores.cpp src/threads/thread_count.cpp
    src/threads/thread_pool.cpp
  PUBLIC Fadeout::kokkos
  PRIVATE LAPACK::LAPACK OpenMP::OpenMP_CXX fmt::fmt
  DETAIL assertions.hpp)

# Inline functions change with these two options, so whatever links the core gets them too.
if(FADEOUT_ASSERTIONS)
  target_compile_definitions(fadeout_core PUBLIC FADEOUT_ASSERTIONS _GLIBCXX_ASSERTIONS
    KOKKOS_ENABLE_DEBUG_BOUNDS_CHECK=)
endif()
if(FADEOUT_ONE_INSTRUCTION_SET)
  include(CheckCXXSourceRuns)
  check_cxx_source_runs([[
    int main() {
      return !(__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
               __builtin_cpu_supports("bmi2"));
    }]] FADEOUT_PROCESSOR_HAS_AVX2)
  target_compile_definitions(fadeout_core PUBLIC
    $<IF:$<BOOL:${FADEOUT_PROCESSOR_HAS_AVX2}>,FADEOUT_ONLY_AVX2,FADEOUT_ONLY_PORTABLE>)
endif()
