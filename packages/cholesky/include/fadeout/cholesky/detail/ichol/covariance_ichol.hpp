#pragma once

// Zero-fill incomplete Cholesky of a kernel matrix, Theta ~ L L^T (Schäfer, Sullivan and Owhadi
// 2021, Algorithm 2.2). It is Cholesky's method in the maximin order, with every entry outside the
// pattern taken as zero:
//
//   L(i, j) = (Theta(i, j) - sum over k < j of L(i, k) L(j, k)) / L(j, j),
//   L(i, i)^2 = Theta(i, i) - sum over k < i of L(i, k)^2.
//
// Only the entries of Theta within the pattern are ever computed.
//
// Invariants: L L^T equals Theta on the pattern, unless a pivot fails; and the elimination follows
// the ordinals, so up to rounding the factor is that of the sequential algorithm in reference/. A
// pivot can fail though Theta is positive definite, and PivotRule says what happens then.

#include <fadeout/core/timing.hpp>
#include <fadeout/covariance/kernel_matrix.hpp>
#include <fadeout/triangle/detail/triangle.hpp>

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
/// Value is the type of its entries, and of nearly all of the arithmetic.
template <class Value = double>
std::optional<BasicTriangle<Value>> covariance_ichol(
    const ExecutionSpace& space, const std::shared_ptr<const Structure>& structure,
    const KernelMatrix& matrix, PivotRule rule, PhaseTimes& times);

}  // namespace fadeout::detail
