#pragma once

#include "command.hpp"

#include <fadeout/covariance/kernel.hpp>

namespace fadeout::cli {

struct Covariance {
  Kernel kernel;
  double nugget = 0.0;
};

/// --kernel and its parameters, and --nugget.
OptionGroup kernel_options();

Covariance read_covariance(const Arguments& arguments);

void describe(const Covariance& covariance, Report& report);

}  // namespace fadeout::cli
