#pragma once

#include <fadeout/core/errors.hpp>

#include <string>

namespace fadeout::test {

/// The message of the InputError that `work` throws.
template <class Work>
std::string input_error_of(const Work& work) {
  try {
    work();
  } catch (const InputError& error) {
    return error.what();
  }
  return "(no error)";
}

}  // namespace fadeout::test
