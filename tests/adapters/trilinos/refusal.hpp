#pragma once

#include <fadeout/core/errors.hpp>

#include <gmock/gmock.h>

#include <functional>
#include <string>

namespace fadeout::trilinos::test {

/// The message of the Exception that `action` throws, or an empty one if it returns.
template <class Exception = InputError>
std::string refusal(const std::function<void()>& action) {
  try {
    action();
  } catch (const Exception& error) {
    return error.what();
  }
  return "";
}

}  // namespace fadeout::trilinos::test

#define EXPECT_REFUSED(statement, words) \
  EXPECT_THAT(::fadeout::trilinos::test::refusal([&] { statement; }), ::testing::HasSubstr(words))
