// What the coefficients of conjugate gradients show of the preconditioned matrix M^-1 A. The step
// lengths and the products r^T M^-1 r determine the tridiagonal matrix of Lanczos' method, whose
// least eigenvalue approaches that of M^-1 A from above. A shift lies below all its eigenvalues
// exactly if the shifted matrix has positive pivots, so the shift is lowered until it has. The same
// numbers give the energy that each step takes from the error, and so the rate of convergence.

#include <fadeout/core/detail/assertions.hpp>
#include <fadeout/stiffness/detail/refinement/refinement.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace fadeout::detail {
namespace {

/// The shift moves by this factor at a time. Nearer to one, the estimate is sharper and takes
/// longer.
constexpr double eigenvalue_search_factor = 0.95;
/// The error is estimated from a window of one in this many steps, and of at least so many. A
/// longer window bounds the error more closely, but tells of an earlier step.
constexpr std::size_t rate_windows_in_history = 4;
constexpr std::size_t least_rate_window = 2;

}  // namespace

void CgHistory::record(double preconditioned_residual, double length) {
  residuals_.push_back(preconditioned_residual);
  lengths_.push_back(length);
}

std::size_t CgHistory::eigenvalues_up_to(double shift) const {
  // The Lanczos matrix is L D L^T, where D holds the inverse lengths and L the roots of the ratios
  // of the residuals. This recurrence factors it less a shift, with no cancellation in forming it.
  std::size_t count = 0;
  double excess = -shift;
  for (std::size_t k = 0; k < lengths_.size(); ++k) {
    const double pivot = 1.0 / lengths_[k] + excess;
    if (!(pivot > 0.0)) ++count;
    if (k + 1 < lengths_.size())
      excess = excess / (lengths_[k] * pivot) * (residuals_[k + 1] / residuals_[k]) - shift;
  }
  return count;
}

double CgHistory::greatest_eigenvalue() const {
  if (lengths_.empty()) return 1.0;
  double value = 1.0 / lengths_[0];
  const double most = value / std::numeric_limits<double>::epsilon();
  while (value < most) {
    value /= eigenvalue_search_factor;
    if (eigenvalues_up_to(value) == lengths_.size()) break;
  }
  return value;
}

double CgHistory::least_eigenvalue() const {
  if (lengths_.empty()) return 1.0;
  double value = 1.0 / lengths_[0];
  const double least = value * std::numeric_limits<double>::epsilon();
  while (value > least) {
    value *= eigenvalue_search_factor;
    if (eigenvalues_up_to(value) == 0) break;
  }
  return value;
}

double CgHistory::steps_to(double reduction) const {
  // Each step takes its length times r^T M^-1 r from the energy of the error (Hestenes and Stiefel
  // 1952). What the last steps took is thus a bound from below on the energy before them.
  const std::size_t steps = lengths_.size();
  const std::size_t window = std::max(least_rate_window, steps / rate_windows_in_history);
  if (steps < 2 * window) return std::numeric_limits<double>::infinity();
  const auto log_error_before = [&](std::size_t first, std::size_t count) {
    FADEOUT_ASSERT(count > 0 && first + count <= steps);
    return 0.5 * std::log(std::inner_product(&lengths_[first], &lengths_[first] + count,
                                             &residuals_[first], 0.0));
  };
  const double now = log_error_before(steps - window, window);
  const double fallen = now - log_error_before(0, steps);
  const std::size_t earlier = (steps - window) / 2;
  const double lately = std::min(0.0, now - log_error_before(earlier, window));
  // The mean rate remembers a quick start, and the late one makes too much of a passing plateau.
  const double rate = 0.5 * (fallen / static_cast<double>(steps - window) +
                             lately / static_cast<double>(steps - window - earlier));
  if (!(rate < 0.0)) return std::numeric_limits<double>::infinity();
  return std::max(0.0, (std::log(reduction) - fallen) / rate - static_cast<double>(window));
}

}  // namespace fadeout::detail
