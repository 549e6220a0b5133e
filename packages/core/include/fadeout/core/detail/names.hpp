#pragma once

#include <fadeout/core/errors.hpp>

#include <algorithm>
#include <string>
#include <string_view>

namespace fadeout::detail {

/// The enumerator whose place in `names` holds `name`. Any other is an InputError that lists them.
template <class Enum, class Names>
Enum parse_name(std::string_view what, const Names& names, std::string_view name) {
  const auto* found = std::find(names.begin(), names.end(), name);
  if (found != names.end()) return static_cast<Enum>(found - names.begin());
  std::string message =
      "unknown " + std::string(what) + " \"" + std::string(name) + "\"; use one of ";
  for (const std::string_view known : names)
    message.append(known).append(known == names.back() ? "" : ", ");
  throw InputError(message);
}

}  // namespace fadeout::detail
