#include <fadeout/core/detail/names.hpp>
#include <fadeout/core/precision.hpp>

#include <array>

namespace fadeout {
namespace {

constexpr std::array<std::string_view, 3> precision_names = {"auto", "single", "double"};

}  // namespace

std::string_view to_string(Precision precision) {
  return precision_names.at(static_cast<std::size_t>(precision));
}

Precision parse_precision(std::string_view name) {
  return detail::parse_name<Precision>("precision", precision_names, name);
}

}  // namespace fadeout
