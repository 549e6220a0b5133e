#pragma once

#include <fadeout/adapter/ranks.hpp>

#include <cstdint>
#include <functional>
#include <initializer_list>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace fadeout::cli {

/// The options that the user gave, by names such as "--rho". Each getter is empty for an option
/// that was not given, and throws an InputError that names one whose value has the wrong form.
class Arguments {
 public:
  using Values = std::map<std::string, std::string, std::less<>>;

  explicit Arguments(Values values) : values_(std::move(values)) {}

  bool has(std::string_view name) const { return values_.count(name) > 0; }

  std::optional<std::string> text(std::string_view name) const;

  /// Infinity is a number, and NaN is not.
  std::optional<double> number(std::string_view name) const;

  /// Whether the option was given, and `number` can read it.
  bool is_number(std::string_view name) const;

  std::optional<std::int64_t> integer(std::string_view name, std::int64_t least,
                                      std::int64_t most) const;

  /// Values with commas between them.
  std::optional<std::vector<std::string>> texts(std::string_view name) const;
  std::optional<std::vector<double>> numbers(std::string_view name) const;

  /// Gives an option a value unless it has one.
  void set_default(std::string name, std::string value) {
    values_.emplace(std::move(name), std::move(value));
  }

  /// Throws if one of the options was given: it "does not apply to" `context`.
  void reject(std::initializer_list<std::string_view> names, std::string_view context) const;

  /// The MPI ranks that were started with these arguments.
  const adapter::Communicator& communicator() const { return comm_; }
  void set_communicator(const adapter::Communicator& comm) { comm_ = comm; }

  /// Throws an InputError if there are several.
  void require_one_rank(const std::string& what) const;

 private:
  adapter::Communicator comm_;
  Values values_;
};

}  // namespace fadeout::cli
