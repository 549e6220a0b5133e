#pragma once

#include <fadeout/core/detail/device/backend.hpp>

#include <gtest/gtest.h>

namespace fadeout::test {

/// Not a constant, or nvcc would warn that the rest of a test cannot be reached.
inline bool has_device() { return !detail::loops_run_on_host; }

}  // namespace fadeout::test

#define FADEOUT_SKIP_ON_DEVICE()     \
  if (::fadeout::test::has_device()) \
  GTEST_SKIP() << "a device takes no user's kernel, and only one rank"
