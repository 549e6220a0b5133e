#include <fadeout/core/detail/names.hpp>
#include <fadeout/core/detail/quiet_arithmetic.hpp>
#include <fadeout/core/errors.hpp>
#include <fadeout/stiffness/detail/matrix_checks.hpp>
#include <fadeout/stiffness/options.hpp>

#include <fmt/core.h>

#include <array>

namespace fadeout {
namespace {

constexpr std::array<std::string_view, 4> method_names = {"auto", "geometric", "exact",
                                                          "algebraic"};

}  // namespace

std::string_view to_string(StiffnessMethod method) {
  return method_names.at(static_cast<std::size_t>(method));
}

StiffnessMethod parse_stiffness_method(std::string_view name) {
  return detail::parse_name<StiffnessMethod>("method", method_names, name);
}

void detail::validate_rho(const std::optional<double>& rho) {
  if (rho && !(*rho >= 1.0)) {
    throw InputError(fmt::format("rho is {}; it must be at least 1, and 3 is usual", *rho));
  }
}

bool detail::shapes_geometric_factor(const StiffnessOptions& options) {
  return options.rho || options.compensation || options.precision == Precision::single_precision;
}

void validate(const StiffnessOptions& options) {
  const detail::QuietArithmetic quiet;
  detail::validate_rho(options.rho);
  if (options.method == StiffnessMethod::exact && detail::shapes_geometric_factor(options)) {
    throw InputError(
        "rho, compensation and single precision do not apply to the method exact; leave them out, "
        "or use geometric");
  }
  if (options.method == StiffnessMethod::algebraic &&
      (options.rho || options.compensation || options.precision == Precision::double_precision)) {
    throw InputError(
        "rho, compensation and double precision do not apply to the method algebraic; leave them "
        "out, "
        "or use geometric");
  }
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
  const detail::QuietArithmetic quiet;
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
