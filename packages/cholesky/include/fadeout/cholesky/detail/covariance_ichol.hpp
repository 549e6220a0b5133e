#pragma once

#include <fadeout/cholesky/detail/triangle.hpp>
#include <fadeout/core/timing.hpp>
#include <fadeout/covariance/kernel_matrix.hpp>

#include <memory>
#include <optional>

namespace fadeout::detail {

/// How a factorization treats the diagonal.
struct PivotRule {
  /// The diagonal is multiplied by 1 + shift.
  double shift = 0.0;
  /// Give up at a failed pivot, where otherwise its column would be zeroed.
  bool stop_at_failure = false;
};

/// Zero-fill incomplete Cholesky of a kernel matrix on a covariance pattern. Empty if it gave up.
std::optional<Triangle> covariance_ichol(const ExecutionSpace& space,
                                         const std::shared_ptr<const Structure>& structure,
                                         const KernelMatrix& matrix, PivotRule rule,
                                         PhaseTimes& times);

}  // namespace fadeout::detail
