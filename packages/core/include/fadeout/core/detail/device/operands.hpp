#pragma once

#include <fadeout/core/detail/device/vectors.hpp>

#include <functional>
#include <optional>
#include <vector>

namespace fadeout::detail {

/// The vectors of y = alpha A x + beta y, all in the device's memory, on their way through a linear
/// operator: read, screen, multiply input() into output(), and write. The host reads no value on a
/// device, so it cannot refuse one. A column of x with a NaN or an infinity gives a column of NaNs.
class Operands {
 public:
  /// Without `output_rows`, the output is the input.
  Operands(Index rows, Index columns, std::optional<Index> output_rows = {});

  /// Takes some columns of x, of which the first has the given number. Take all or none: x is then
  /// zero.
  void read(Index first, ConstMatrixRef x);

  /// Replaces this process's numbers with the largest of all processes.
  using GlobalMax = std::function<void(std::vector<double>&)>;

  /// Clears the columns that are not finite. False if the product is known to be of no use.
  bool screen(const GlobalMax& global_max);

  MatrixRef input() const;
  MatrixRef output() const;

  /// The same for y. A beta of zero overwrites even a NaN.
  void write(Index first, MatrixRef y, double alpha = 1.0, double beta = 0.0) const;

 private:
  Index rows_;
  Index columns_;
  Index output_rows_;
  Index parts_;
  bool has_input_ = false;
  Array<double> input_;
  Array<double> output_;
  /// For each column, and for each of its parts: whether it is zero, finite or neither.
  Array<double> kinds_;
  Array<double> kinds_of_parts_;
};

}  // namespace fadeout::detail
