#include "arguments.hpp"

#include <fadeout/core/errors.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

namespace fadeout::cli {
namespace {

template <class Number>
std::optional<Number> parse(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" +"), text.size()));
  Number value{};
  const char* const last = text.data() + text.size();
  const auto [end, error] = std::from_chars(text.data(), last, value);
  if (error != std::errc() || end != last) return std::nullopt;
  return value;
}

double to_number(std::string_view name, std::string_view text) {
  const std::optional<double> value = parse<double>(text);
  if (!value || std::isnan(*value)) {
    throw InputError(fmt::format("{} is '{}'; give a number such as 0.5 or 1e-3", name, text));
  }
  return *value;
}

/// A whole number in digits, or such as 1e6.
std::optional<std::int64_t> to_integer(std::string_view text) {
  if (const std::optional<std::int64_t> digits = parse<std::int64_t>(text)) return digits;
  const std::optional<double> value = parse<double>(text);
  if (!value || *value != std::floor(*value) || std::abs(*value) > 0x1p53) return std::nullopt;
  return static_cast<std::int64_t>(*value);
}

}  // namespace

std::optional<std::string> Arguments::text(std::string_view name) const {
  const auto found = values_.find(name);
  if (found == values_.end()) return std::nullopt;
  return found->second;
}

std::optional<double> Arguments::number(std::string_view name) const {
  if (!has(name)) return std::nullopt;
  return to_number(name, *text(name));
}

bool Arguments::is_number(std::string_view name) const {
  return !std::isnan(parse<double>(text(name).value_or("")).value_or(std::nan("")));
}

std::optional<std::int64_t> Arguments::integer(std::string_view name, std::int64_t least,
                                               std::int64_t most) const {
  if (!has(name)) return std::nullopt;
  const std::optional<std::int64_t> value = to_integer(*text(name));
  if (!value || *value < least || *value > most) {
    throw InputError(fmt::format("{} is '{}'; give a whole number from {} to {}", name, *text(name),
                                 least, most));
  }
  return value;
}

std::optional<std::vector<std::string>> Arguments::texts(std::string_view name) const {
  const std::optional<std::string> list = text(name);
  if (!list) return std::nullopt;
  std::vector<std::string> items(1);
  for (const char letter : *list) {
    if (letter == ',') {
      items.emplace_back();
    } else {
      items.back().push_back(letter);
    }
  }
  return items;
}

std::optional<std::vector<double>> Arguments::numbers(std::string_view name) const {
  const std::optional<std::vector<std::string>> items = texts(name);
  if (!items) return std::nullopt;
  std::vector<double> values;
  for (const std::string& item : *items) values.push_back(to_number(name, item));
  return values;
}

void Arguments::reject(std::initializer_list<std::string_view> names,
                       std::string_view context) const {
  for (const std::string_view name : names) {
    if (has(name)) {
      throw InputError(fmt::format("{} does not apply to {}; leave it out", name, context));
    }
  }
}

void Arguments::require_one_rank(const std::string& what) const {
  if (comm_.is_single_rank()) return;
  throw InputError(fmt::format("{} needs one MPI rank, but {} were started; run it without mpirun",
                               what, comm_.size()));
}

}  // namespace fadeout::cli
