#pragma once

#include <cfenv>

namespace fadeout::detail {

/// While it lives, arithmetic on this thread gives infinities and NaNs, even if the caller has
/// turned floating-point traps on. Fadeout computes on padding and tests results afterwards, and so
/// does LAPACK. At the end the caller has its traps again, and no pending exception.
class QuietArithmetic {
 public:
  QuietArithmetic();
  ~QuietArithmetic();
  QuietArithmetic(const QuietArithmetic&) = delete;
  QuietArithmetic& operator=(const QuietArithmetic&) = delete;

 private:
  std::fenv_t saved_{};
  bool is_holding_ = false;
};

}  // namespace fadeout::detail
