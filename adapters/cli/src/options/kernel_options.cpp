#include "kernel_options.hpp"

#include <fadeout/core/errors.hpp>

#include <fmt/core.h>

#include <utility>

namespace fadeout::cli {
namespace {

/// On the sphere the first length serves its three coordinates.
std::vector<double> read_lengths(const Arguments& arguments) {
  std::vector<double> lengths = arguments.numbers("--length").value_or(std::vector<double>{});
  if (arguments.has("--sphere") && lengths.size() > 1) {
    const double chordal = lengths.front();
    lengths.insert(lengths.begin(), 2, chordal);
  }
  return lengths;
}

KernelTerm with_defaults(KernelTerm term, const Arguments& arguments) {
  if (!arguments.has("--length")) term.lengths = {default_length};
  if (!arguments.has("--variance")) term.variance = default_variance;
  return term;
}

}  // namespace

KernelTerm read_kernel_term(const Arguments& arguments) {
  const std::string name = arguments.text("--kernel").value_or("matern");
  KernelTerm term;
  term.family = parse_kernel_family(name);
  const std::string context = "--kernel " + name;
  if (term.family != KernelFamily::matern) arguments.reject({"--nu"}, context);
  if (term.family != KernelFamily::cauchy) arguments.reject({"--alpha", "--beta"}, context);
  arguments.reject({term.family == KernelFamily::periodic ? "--sphere" : "--period"}, context);
  term.nu = arguments.number("--nu").value_or(term.nu);
  term.alpha = arguments.number("--alpha").value_or(term.alpha);
  term.beta = arguments.number("--beta").value_or(term.beta);
  term.period = arguments.number("--period").value_or(term.period);
  term.lengths = read_lengths(arguments);
  term.variance = arguments.number("--variance").value_or(0.0);
  // This refuses what is out of range.
  to_kernel({with_defaults(term, arguments)});
  return term;
}

OptionGroup kernel_options() {
  return {"Kernel",
          {{"--kernel", "NAME", "matern (default), cauchy, gaussian or periodic"},
           {"--nu", "NU", "Smoothness of matern, above 0 (default 0.5)"},
           {"--alpha", "A", "Shape of cauchy, above 0 and up to 2 (default 1)"},
           {"--beta", "B", "Decay of cauchy, above 0 (default 1)"},
           {"--period", "P", "Of periodic, along every axis (default 1)"},
           {"--length", "L[,L...]", "Correlation length, or one an axis (default 0.2)"},
           {"--angle", "A[,B,C]", "Degrees by which the axes of the lengths are turned"},
           {"--variance", "V", "The kernel at distance 0 (default 1)"},
           {"--nugget", "V", "Variance added to the diagonal, or a column of them (default 0)"}}};
}

bool has_one_length(const KernelTerm& term) {
  return term.lengths.size() <= 1 && term.family != KernelFamily::periodic;
}

std::vector<double> read_angles(const Arguments& arguments) {
  if (arguments.has("--sphere")) arguments.reject({"--angle", "--rotate"}, "--sphere");
  return arguments.numbers("--angle").value_or(std::vector<double>{});
}

std::optional<double> common_nugget(const Arguments& arguments) {
  return arguments.is_number("--nugget") ? arguments.number("--nugget") : std::nullopt;
}

std::optional<std::string> noise_column(const Arguments& arguments) {
  return arguments.is_number("--nugget") ? std::nullopt : arguments.text("--nugget");
}

Covariance read_covariance(const Arguments& arguments) {
  const KernelTerm term = with_defaults(read_kernel_term(arguments), arguments);
  std::vector<double> angles = read_angles(arguments);
  if (!angles.empty() && has_one_length(term)) {
    throw InputError(
        "--angle changes nothing while the axes share one length; give one for each with --length");
  }
  return {to_kernel({term}), common_nugget(arguments).value_or(0.0), std::move(angles)};
}

}  // namespace fadeout::cli
