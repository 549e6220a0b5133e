#include <fadeout/core/detail/instruction_set.hpp>
#include <fadeout/core/errors.hpp>
#include <fadeout/core/runtime.hpp>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <string>

namespace fadeout {
namespace detail {
namespace {

constexpr std::array<std::string_view, 3> names = {"portable", "avx2", "avx512"};

InstructionSet default_instruction_set() {
  const char* wanted = std::getenv("FADEOUT_SIMD");
  if (wanted == nullptr || *wanted == '\0') return widest_instruction_set();
  const auto* name = std::find(names.begin(), names.end(), wanted);
  if (name == names.end()) {
    throw InputError("FADEOUT_SIMD is \"" + std::string(wanted) +
                     "\"; set it to portable, avx2 or avx512, or unset it");
  }
  return std::min(static_cast<InstructionSet>(name - names.begin()), widest_instruction_set());
}

InstructionSet& active() {
  static InstructionSet set = default_instruction_set();
  return set;
}

}  // namespace

InstructionSet widest_instruction_set() {
#ifdef FADEOUT_X86_DISPATCH
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
      __builtin_cpu_supports("bmi2")) {
    const bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                        __builtin_cpu_supports("avx512vl");
    return avx512 ? InstructionSet::avx512 : InstructionSet::avx2;
  }
#endif
  return InstructionSet::portable;
}

InstructionSet active_instruction_set() { return active(); }

void use_instruction_set(InstructionSet wanted) {
  active() = std::min(wanted, widest_instruction_set());
}

}  // namespace detail

std::string_view instruction_set() {
  return detail::names.at(static_cast<std::size_t>(detail::active_instruction_set()));
}

}  // namespace fadeout
