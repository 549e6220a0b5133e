#include "kernel_options.hpp"

#include <fadeout/core/errors.hpp>

#include <fmt/core.h>

namespace fadeout::cli {
namespace {

/// On the sphere the first length serves its three coordinates.
Lengths read_lengths(const Arguments& arguments) {
  std::vector<double> lengths = arguments.numbers("--length").value_or(std::vector{0.2});
  if (arguments.has("--sphere") && lengths.size() > 1) {
    const double chordal = lengths.front();
    lengths.insert(lengths.begin(), 2, chordal);
  }
  return lengths;
}

Kernel read_kernel(const Arguments& arguments) {
  const std::string name = arguments.text("--kernel").value_or("matern");
  const Lengths lengths = read_lengths(arguments);
  const double variance = arguments.number("--variance").value_or(1.0);
  if (name != "periodic") arguments.reject({"--period"}, "--kernel " + name);
  if (name == "matern") {
    arguments.reject({"--alpha", "--beta"}, "--kernel matern");
    return Matern(arguments.number("--nu").value_or(0.5), lengths, variance);
  }
  if (name == "cauchy") {
    arguments.reject({"--nu"}, "--kernel cauchy");
    return Cauchy(arguments.number("--alpha").value_or(1.0),
                  arguments.number("--beta").value_or(1.0), lengths, variance);
  }
  if (name == "gaussian") {
    arguments.reject({"--nu", "--alpha", "--beta"}, "--kernel gaussian");
    return Gaussian(lengths, variance);
  }
  if (name == "periodic") {
    arguments.reject({"--nu", "--alpha", "--beta", "--sphere"}, "--kernel periodic");
    return Periodic(lengths, variance, arguments.number("--period").value_or(1.0));
  }
  throw InputError(fmt::format("--kernel is '{}'; use matern, cauchy, gaussian or periodic", name));
}

}  // namespace

OptionGroup kernel_options() {
  return {"Kernel",
          {{"--kernel", "NAME", "matern (default), cauchy, gaussian or periodic"},
           {"--nu", "NU", "Smoothness of matern, above 0 (default 0.5)"},
           {"--alpha", "A", "Shape of cauchy, above 0 and up to 2 (default 1)"},
           {"--beta", "B", "Decay of cauchy, above 0 (default 1)"},
           {"--period", "P", "Of periodic, along every axis (default 1)"},
           {"--length", "L[,L...]", "Correlation length, or one an axis (default 0.2)"},
           {"--variance", "V", "The kernel at distance 0 (default 1)"},
           {"--nugget", "V", "Variance added to the diagonal (default 0)"}}};
}

Covariance read_covariance(const Arguments& arguments) {
  return {read_kernel(arguments), arguments.number("--nugget").value_or(0.0)};
}

void describe(const Covariance& covariance, Report& report) {
  report.add("kernel", "Kernel", covariance.kernel.description());
  report.add("nugget", "Nugget", covariance.nugget);
}

}  // namespace fadeout::cli
