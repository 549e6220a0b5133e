#include <fadeout/core/detail/names.hpp>
#include <fadeout/core/detail/quiet_arithmetic.hpp>
#include <fadeout/core/errors.hpp>
#include <fadeout/solver/options.hpp>
#include <fadeout/stiffness/detail/matrix_checks.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace fadeout {
namespace {

constexpr std::array<std::string_view, 6> method_names = {"auto",  "ichol",   "reference",
                                                          "dense", "inverse", "lowrank"};

constexpr std::array<std::string_view, 4> strategy_names = {"auto", "combined", "split", "added"};

constexpr std::array<std::string_view, 2> basis_names = {"points", "haar"};

void validate_accuracy(const FactorOptions& options) {
  detail::validate_rho(options.rho);
  if (options.neighbors && *options.neighbors < 1) {
    throw InputError(
        fmt::format("neighbors is {}; it must be at least 1, and 30 is usual", *options.neighbors));
  }
  if (options.target_error && !(*options.target_error > 0.0 && *options.target_error < 1.0)) {
    throw InputError(fmt::format("the target error is {}; it must lie above 0 and below 1",
                                 *options.target_error));
  }
  if (options.interpolation_order &&
      (*options.interpolation_order < 0 || *options.interpolation_order > 40)) {
    throw InputError(fmt::format("the interpolation order is {}; it must lie between 0 and 40",
                                 *options.interpolation_order));
  }
  const std::array given{options.interpolation_order.has_value(), options.rho.has_value(),
                         options.neighbors.has_value(), options.target_error.has_value()};
  if (std::count(given.begin(), given.end(), true) > 1)
    throw InputError(
        "rho, neighbors, the target error and the interpolation order each set the accuracy; give "
        "only one");
}

void validate_haar(const FactorOptions& options) {
  const bool is_ichol = options.method == Method::automatic || options.method == Method::ichol;
  const bool is_combined = options.nugget_strategy == NuggetStrategy::automatic ||
                           options.nugget_strategy == NuggetStrategy::combined;
  if (is_ichol && is_combined && !options.neighbors && !options.interpolation_order &&
      options.order.empty() && options.boundary_distance.empty() &&
      options.artificial_points.coordinates.empty()) {
    return;
  }
  throw InputError(
      "the Haar basis needs the method ichol and the combined nugget strategy, and has its own "
      "order; leave the other options out");
}

}  // namespace

std::string_view to_string(Basis basis) { return basis_names.at(static_cast<std::size_t>(basis)); }

Basis parse_basis(std::string_view name) {
  return detail::parse_name<Basis>("basis", basis_names, name);
}

std::string_view to_string(Method method) {
  return method_names.at(static_cast<std::size_t>(method));
}

Method parse_method(std::string_view name) {
  return detail::parse_name<Method>("method", method_names, name);
}

std::string_view to_string(NuggetStrategy strategy) {
  return strategy_names.at(static_cast<std::size_t>(strategy));
}

NuggetStrategy parse_nugget_strategy(std::string_view name) {
  return detail::parse_name<NuggetStrategy>("nugget strategy", strategy_names, name);
}

void validate(const FactorOptions& options) {
  const detail::QuietArithmetic quiet;
  validate_accuracy(options);
  if (options.basis == Basis::haar) validate_haar(options);
  const Method method = options.method;
  const auto refuse = [&](bool given, const char* what, const char* methods) {
    if (!given) return;
    throw InputError(fmt::format("{} does not apply to the method {}; use {}", what,
                                 to_string(method), methods));
  };
  if (method != Method::automatic && method != Method::inverse) {
    refuse(options.neighbors.has_value(), "neighbors", "inverse");
    refuse(options.nugget_strategy == NuggetStrategy::split, "the split nugget strategy",
           "inverse");
  }
  if (method != Method::automatic && method != Method::lowrank)
    refuse(options.interpolation_order.has_value(), "the interpolation order", "lowrank");
  if (method == Method::dense || method == Method::reference || method == Method::lowrank)
    refuse(options.precision == Precision::single_precision, "single precision",
           "ichol or inverse");
  const std::array orders{!options.order.empty(), !options.boundary_distance.empty(),
                          !options.artificial_points.coordinates.empty()};
  if (std::count(orders.begin(), orders.end(), true) > 1)
    throw InputError(
        "an order, boundary distances and artificial points exclude each other; give only one");
  if (method == Method::lowrank || options.interpolation_order) {
    if (options.rho || options.target_error || orders[0] || orders[1] || orders[2] ||
        options.nugget_strategy == NuggetStrategy::added ||
        options.nugget_strategy == NuggetStrategy::split) {
      throw InputError(
          "rho, a target error, a nugget strategy and options that shape the order do not apply to "
          "the method lowrank; use ichol or inverse");
    }
  }
  const bool combined = options.nugget_strategy == NuggetStrategy::automatic ||
                        options.nugget_strategy == NuggetStrategy::combined;
  if (options.precision == Precision::single_precision && (!combined || orders[2])) {
    throw InputError(
        "single precision needs the combined nugget strategy, and no artificial points");
  }
}

}  // namespace fadeout
