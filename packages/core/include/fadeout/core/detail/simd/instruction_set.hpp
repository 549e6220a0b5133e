#pragma once

// Vectorised functors are compiled through function attributes, never through flags on a whole
// file. So no inline function that the linker may share with other files holds an instruction that
// a plain x86-64 lacks.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__CUDACC__)
#define FADEOUT_X86_DISPATCH 1
#define FADEOUT_AVX2 __attribute__((target("avx2,fma,bmi,bmi2,popcnt")))
#define FADEOUT_AVX512 __attribute__((target("avx512f,avx512dq,avx512vl,avx2,fma,bmi,bmi2,popcnt")))
#elif defined(__aarch64__) && defined(__GNUC__) && !defined(__CUDACC__)
#define FADEOUT_NEON 1
#endif

// The option FADEOUT_ONE_INSTRUCTION_SET defines FADEOUT_ONLY_AVX2 or FADEOUT_ONLY_PORTABLE. On Arm
// the second leaves NEON.

namespace fadeout::detail {

/// In increasing width.
enum class InstructionSet { portable, neon, avx2, avx512 };

inline constexpr InstructionSet all_instruction_sets[] = {
    InstructionSet::portable, InstructionSet::neon, InstructionSet::avx2, InstructionSet::avx512};

/// Whether the functors were compiled for it.
constexpr bool is_compiled([[maybe_unused]] InstructionSet set) {
#if defined(FADEOUT_NEON) && defined(FADEOUT_ONLY_PORTABLE)
  return set == InstructionSet::neon;
#elif defined(FADEOUT_NEON)
  return set <= InstructionSet::neon;
#elif !defined(FADEOUT_X86_DISPATCH) || defined(FADEOUT_ONLY_PORTABLE)
  return set == InstructionSet::portable;
#elif defined(FADEOUT_ONLY_AVX2)
  return set == InstructionSet::avx2;
#else
  return set != InstructionSet::neon;
#endif
}

/// Whether it was compiled, and the processor has it.
bool is_available(InstructionSet set);

InstructionSet active_instruction_set();

/// Makes vectorised loops use `wanted`, or the nearest set that is available.
void use_instruction_set(InstructionSet wanted);

}  // namespace fadeout::detail
