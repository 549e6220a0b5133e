#pragma once

#include <fadeout/core/types.hpp>

#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace fadeout {

/// The base of everything Fadeout throws. The message names the cause and a remedy.
class Error : public std::runtime_error {
 public:
  explicit Error(const std::string& message, std::vector<Index> rows = {})
      : std::runtime_error(message), rows_(std::move(rows)) {}

  /// The rows that the message names, counted from 0 in the caller's numbering.
  const std::vector<Index>& rows() const { return rows_; }

 private:
  std::vector<Index> rows_;
};

/// An argument is malformed, out of range, or asks for more memory than there is.
class InputError : public Error {
 public:
  using Error::Error;
};

/// Well-formed input has no answer: a matrix is not positive definite, or an iteration stalled.
class NumericalError : public Error {
 public:
  using Error::Error;
};

}  // namespace fadeout
