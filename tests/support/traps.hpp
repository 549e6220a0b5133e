#pragma once

#include <gtest/gtest.h>

#include <cfenv>

namespace fadeout::test {

inline constexpr int trapped_exceptions = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW;

/// Runs each case with floating-point traps on, as many applications run.
class Traps final : public testing::EmptyTestEventListener {
 public:
  static void install() { testing::UnitTest::GetInstance()->listeners().Append(new Traps); }

  void OnTestStart(const testing::TestInfo& /*test*/) override {
    std::feclearexcept(FE_ALL_EXCEPT);
    feenableexcept(trapped_exceptions);
  }
  void OnTestEnd(const testing::TestInfo& /*test*/) override {
    fedisableexcept(trapped_exceptions);
  }
};

}  // namespace fadeout::test
