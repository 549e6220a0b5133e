#pragma once

#include <fadeout/solver/factor.hpp>

#include <limits>

#include "support/samples.hpp"

namespace fadeout::test {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

inline FactorOptions with_rho(Method method, double rho,
                              FailedPivot failed_pivot = FailedPivot::zero_column) {
  FactorOptions options;
  options.method = method;
  options.rho = rho;
  options.failed_pivot = failed_pivot;
  return options;
}

inline Dense entries_of(const KernelMatrix& matrix) {
  return {matrix.size(), matrix.size(), [&](Index i, Index j) { return matrix.entry(i, j); }};
}

using Operation = void (Factor::*)(ConstMatrixRef, MatrixRef) const;

/// In place, which also checks that input and output may be one array.
inline Dense applied(const Factor& factor, Operation operation, Dense x) {
  (factor.*operation)(x, x);
  return x;
}

}  // namespace fadeout::test
