#pragma once

#include "commands/command.hpp"

#include <fadeout/statistics/model.hpp>

#include <optional>
#include <string>
#include <vector>

namespace fadeout::cli {

/// The default length suits the unit cube.
inline constexpr double default_length = 0.2;
inline constexpr double default_variance = 1.0;

struct Covariance {
  Kernel kernel;
  /// That of all rows. A column may add to it.
  double nugget = 0.0;
  std::vector<double> angles;
};

/// --kernel and its parameters, --angle and --nugget.
OptionGroup kernel_options();

/// Its lengths and variance are unset unless they were given.
KernelTerm read_kernel_term(const Arguments& arguments);

/// Whether all axes share one length that is a distance. That of a periodic kernel is not.
bool has_one_length(const KernelTerm& term);

/// Empty without --angle.
std::vector<double> read_angles(const Arguments& arguments);

/// What --nugget says if that is a number, and what it says if it is not.
std::optional<double> common_nugget(const Arguments& arguments);
std::optional<std::string> noise_column(const Arguments& arguments);

Covariance read_covariance(const Arguments& arguments);

}  // namespace fadeout::cli
