#include <fadeout/core/errors.hpp>
#include <fadeout/solver/options.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace fadeout {
namespace {

constexpr std::array<std::string_view, 4> method_names = {"auto", "ichol", "reference", "dense"};

}  // namespace

std::string_view to_string(Method method) {
  return method_names.at(static_cast<std::size_t>(method));
}

Method parse_method(std::string_view name) {
  const auto* found = std::find(method_names.begin(), method_names.end(), name);
  if (found == method_names.end()) {
    throw InputError(
        fmt::format("unknown method \"{}\"; use one of {}", name, fmt::join(method_names, ", ")));
  }
  return static_cast<Method>(found - method_names.begin());
}

void validate(const FactorOptions& options) {
  if (options.rho && !(*options.rho >= 1.0)) {
    throw InputError(fmt::format("rho is {}; it must be at least 1, and 3 is usual", *options.rho));
  }
}

}  // namespace fadeout
