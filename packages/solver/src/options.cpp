#include <fadeout/core/errors.hpp>
#include <fadeout/solver/options.hpp>
#include <fadeout/solver/stiffness.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace fadeout {
namespace {

constexpr std::array<std::string_view, 4> method_names = {"auto", "ichol", "reference", "dense"};

constexpr std::array<std::string_view, 3> precision_names = {"auto", "single", "double"};

template <class Enum, class Names>
Enum parse(const char* what, const Names& names, std::string_view name) {
  const auto* found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) {
    throw InputError(
        fmt::format("unknown {} \"{}\"; use one of {}", what, name, fmt::join(names, ", ")));
  }
  return static_cast<Enum>(found - names.begin());
}

void validate_rho(const std::optional<double>& rho) {
  if (rho && !(*rho >= 1.0)) {
    throw InputError(fmt::format("rho is {}; it must be at least 1, and 3 is usual", *rho));
  }
}

}  // namespace

std::string_view to_string(Method method) {
  return method_names.at(static_cast<std::size_t>(method));
}

Method parse_method(std::string_view name) { return parse<Method>("method", method_names, name); }

std::string_view to_string(Precision precision) {
  return precision_names.at(static_cast<std::size_t>(precision));
}

Precision parse_precision(std::string_view name) {
  return parse<Precision>("precision", precision_names, name);
}

void validate(const FactorOptions& options) { validate_rho(options.rho); }

void validate(const StiffnessOptions& options) {
  validate_rho(options.rho);
  if (options.compensation && !(*options.compensation >= 0.0 && *options.compensation <= 1.0)) {
    throw InputError(
        fmt::format("compensation is {}; it must lie between 0 and 1", *options.compensation));
  }
  if (options.unknowns_per_node && *options.unknowns_per_node < 1) {
    throw InputError(
        fmt::format("unknowns per node is {}; it must be at least 1", *options.unknowns_per_node));
  }
}

void validate(const SolveOptions& options) {
  if (!(options.tolerance > 0.0 && options.tolerance < 1.0)) {
    throw InputError(
        fmt::format("tolerance is {}; it must lie above 0 and below 1", options.tolerance));
  }
  if (options.max_iterations < 1) {
    throw InputError(
        fmt::format("the iteration limit is {}; it must be at least 1", options.max_iterations));
  }
}

}  // namespace fadeout
