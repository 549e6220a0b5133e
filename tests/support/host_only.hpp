#pragma once

#include <fadeout/core/detail/device/backend.hpp>

#include <gtest/gtest.h>

#define FADEOUT_SKIP_ON_DEVICE()             \
  if (!::fadeout::detail::loops_run_on_host) \
  GTEST_SKIP() << "a device takes no user's kernel, and only one rank"
