#pragma once

// Wide kernels are compiled through function attributes, never through flags on a whole file. So no
// inline function that the linker may share with other files holds an instruction that a plain
// x86-64 lacks.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__CUDACC__)
#define FADEOUT_X86_DISPATCH 1
#define FADEOUT_AVX2 __attribute__((target("avx2,fma,bmi,bmi2,popcnt")))
#define FADEOUT_AVX512 __attribute__((target("avx512f,avx512dq,avx512vl,avx2,fma,bmi,bmi2,popcnt")))
#endif

namespace fadeout::detail {

/// In increasing width.
enum class InstructionSet { portable, avx2, avx512 };

InstructionSet widest_instruction_set();
InstructionSet active_instruction_set();

/// Makes kernels use `wanted`, or the widest set that the processor has if that is narrower.
void use_instruction_set(InstructionSet wanted);

}  // namespace fadeout::detail
