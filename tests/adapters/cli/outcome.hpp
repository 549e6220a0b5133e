#pragma once

#include <string>

namespace fadeout::test {

/// What one run of the program left.
struct Outcome {
  /// The exit status, or -1 after a signal.
  int status = -1;
  std::string out;
  std::string err;

  /// The value at a key such as "seconds/total" of the JSON on standard output. These throw unless
  /// all of the output is valid JSON, and the value is there with that type.
  double number(const std::string& key) const;
  bool flag(const std::string& key) const;

  /// Any value, as compact JSON.
  std::string json(const std::string& key) const;
};

}  // namespace fadeout::test
