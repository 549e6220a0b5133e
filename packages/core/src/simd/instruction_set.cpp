#include <fadeout/core/detail/simd/instruction_set.hpp>
#include <fadeout/core/errors.hpp>
#include <fadeout/core/runtime.hpp>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <optional>
#include <string>

namespace fadeout {
namespace detail {
namespace {

constexpr std::array<std::string_view, 4> names = {"portable", "neon", "avx2", "avx512"};

InstructionSet widest_of_processor() {
#ifdef FADEOUT_X86_DISPATCH
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
      __builtin_cpu_supports("bmi2")) {
    const bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                        __builtin_cpu_supports("avx512vl");
    return avx512 ? InstructionSet::avx512 : InstructionSet::avx2;
  }
#endif
  return is_compiled(InstructionSet::neon) ? InstructionSet::neon : InstructionSet::portable;
}

/// The widest that is no wider than `wanted`, or in a build for one set that one.
InstructionSet nearest_available(InstructionSet wanted) {
  std::optional<InstructionSet> nearest;
  for (const InstructionSet set : all_instruction_sets) {
    if (is_available(set) && (set <= wanted || !nearest)) nearest = set;
  }
  if (nearest) return *nearest;
  throw Error(
      "this build runs only on processors with AVX2; build without FADEOUT_ONE_INSTRUCTION_SET");
}

InstructionSet default_instruction_set() {
  const char* wanted = std::getenv("FADEOUT_SIMD");
  if (wanted == nullptr || *wanted == '\0') return nearest_available(InstructionSet::avx512);
  const auto* name = std::find(names.begin(), names.end(), wanted);
  if (name == names.end()) {
    throw InputError("FADEOUT_SIMD is \"" + std::string(wanted) +
                     "\"; set it to portable, neon, avx2 or avx512, or unset it");
  }
  return nearest_available(static_cast<InstructionSet>(name - names.begin()));
}

InstructionSet& active() {
  static InstructionSet set = default_instruction_set();
  return set;
}

}  // namespace

bool is_available(InstructionSet set) { return is_compiled(set) && set <= widest_of_processor(); }

InstructionSet active_instruction_set() { return active(); }

void use_instruction_set(InstructionSet wanted) { active() = nearest_available(wanted); }

}  // namespace detail

std::string_view instruction_set() {
  return detail::names.at(static_cast<std::size_t>(detail::active_instruction_set()));
}

}  // namespace fadeout
