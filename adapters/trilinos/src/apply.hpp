#pragma once

// What Tpetra expects of an operator's apply, around a product of host arrays.

#include "block.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace fadeout::trilinos::detail {

/// Runs product(x, y) for a linear operator, where x and y may be one block. A column of x with a
/// NaN or an infinity on any rank gives a column of NaNs: a nonlinear solver that has overshot
/// expects that, and cuts its step. Collective.
template <class Product>
void multiply_finite(const Communicator& communicator, MatrixRef x, MatrixRef y,
                     const Product& product) {
  constexpr double is_zero = 0.0;
  constexpr double is_finite = 1.0;
  constexpr double is_lost = 2.0;
  std::vector<double> kinds(x.columns(), is_zero);
  for (Index column = 0; column < x.columns(); ++column) {
    for (Index row = 0; row < x.rows() && kinds[column] != is_lost; ++row) {
      if (x(row, column) != 0.0)
        kinds[column] = std::isfinite(x(row, column)) ? is_finite : is_lost;
    }
  }
  communicator.reduce(adapter::Reduction::max, kinds);
  const auto fill = [&](MatrixRef block, double kind, double value) {
    for (Index column = 0; column < block.columns(); ++column) {
      for (Index row = 0; row < block.rows() && kinds[column] == kind; ++row)
        block(row, column) = value;
    }
  };
  fill(x, is_lost, 0.0);
  // Belos begins every solve with the product of its starting guess, which is usually zero.
  if (std::count(kinds.begin(), kinds.end(), is_finite) > 0) product(x, y);
  fill(y, is_zero, 0.0);
  fill(y, is_lost, std::numeric_limits<double>::quiet_NaN());
}

/// Tpetra's y = alpha A x + beta y, for an A on `map` that `in_place(MatrixRef)` applies.
/// Collective.
template <class InPlace>
void apply_operator(const Map& map, const MultiVector& x, MultiVector& y, double alpha, double beta,
                    const InPlace& in_place) {
  const Communicator communicator = communicator_of(map);
  const std::size_t rows = local_size(map);
  communicator.collectively([&] {
    if (x.getLocalLength() != rows || y.getLocalLength() != rows ||
        x.getNumVectors() != y.getNumVectors()) {
      throw InputError(fmt::format(
          "the matrix has {} rows{}, but X is {} by {} and Y is {} by {}; make the sizes match",
          rows,
          communicator.is_single_rank() ? "" : fmt::format(" on rank {}", communicator.rank()),
          x.getLocalLength(), x.getNumVectors(), y.getLocalLength(), y.getNumVectors()));
    }
    Block block(rows, x.getNumVectors());
    if (alpha != 0.0) read(x, block.ref());
    multiply_finite(communicator, block.ref(), block.ref(),
                    [&](MatrixRef /*x*/, MatrixRef both) { in_place(both); });
    write(block.ref(), y, alpha, beta);
  });
}

}  // namespace fadeout::trilinos::detail
