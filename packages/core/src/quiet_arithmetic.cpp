#include <fadeout/core/detail/quiet_arithmetic.hpp>

#if defined(__x86_64__) && defined(__GLIBC__)
#include <xmmintrin.h>
#endif

namespace fadeout::detail {
namespace {

/// Asking is far quicker than saving the environment.
bool may_trap() {
#if defined(__x86_64__) && defined(__GLIBC__)
  // glibc looks only at the x87 unit.
  return _MM_GET_EXCEPTION_MASK() != _MM_MASK_MASK || fegetexcept() != 0;
#else
  return true;
#endif
}

}  // namespace

QuietArithmetic::QuietArithmetic() {
  if (may_trap()) is_holding_ = std::feholdexcept(&saved_) == 0;
}

QuietArithmetic::~QuietArithmetic() {
  if (is_holding_) std::fesetenv(&saved_);
}

}  // namespace fadeout::detail
