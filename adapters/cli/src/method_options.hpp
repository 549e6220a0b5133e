#pragma once

#include "command.hpp"

#include <fadeout/solver/factor.hpp>
#include <fadeout/solver/options.hpp>

namespace fadeout::cli {

/// --method and --rho.
OptionGroup method_options();

FactorOptions read_factor_options(const Arguments& arguments);

/// Adds what the factorization did, with its phases and notes.
void describe(const FactorReport& factor, Report& report);

}  // namespace fadeout::cli
