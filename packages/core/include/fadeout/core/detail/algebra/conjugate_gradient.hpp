#pragma once

// Preconditioned conjugate gradients (Hestenes and Stiefel 1952) for A x = b, with A and M
// symmetric positive definite. From x = 0 and r = b, a step is
//
//   z = M^-1 r,   p = z + (r^T z / the last r^T z) p,   alpha = r^T z / p^T A p,
//   x += alpha p,   r -= alpha A p.
//
// Up to eight vectors share each product, and have their own alpha. A vector that has finished has
// alpha = 0, so it stays as it is. Dot products are summed in an order that no thread count
// changes.

#include <fadeout/core/detail/arrays.hpp>
#include <fadeout/core/matrix_ref.hpp>

#include <functional>
#include <vector>

namespace fadeout::detail {

/// Replaces this process's parts of some sums with the whole sums. Empty if it has whole vectors.
using GlobalSum = std::function<void(std::vector<double>& parts)>;

/// A symmetric system over row-major blocks of `width` vectors, where width is 1 or `lanes`.
struct CgSystem {
  Index width = 1;
  /// y = A x.
  std::function<void(const Array<double>& x, Array<double>& y)> multiply;
  /// Applies the inverse of a positive definite preconditioner in place.
  std::function<void(Array<double>& block)> precondition;
  GlobalSum global_sum = {};
};

/// Preconditioned conjugate gradients from zero, one step at a time, for each vector on its own.
class CgIteration {
 public:
  /// Takes the right-hand sides from `block`, and keeps the solutions there.
  CgIteration(const ExecutionSpace& space, const CgSystem& system, Array<double>& block);

  /// Moves the active vectors. False, with nothing moved, if one meets no positive energy.
  bool step(const std::vector<bool>& active);

  /// For each vector r^T r, after the last step.
  const std::vector<double>& squared_residuals() const { return rr_; }
  /// r^T M^-1 r before the last step, and that step's length. Their product is what the step took
  /// from the energy of the error.
  const std::vector<double>& preconditioned_residuals() const { return rz_; }
  const std::vector<double>& lengths() const { return lengths_; }

 private:
  void advance();

  ExecutionSpace space_;
  const CgSystem& system_;
  Array<double> r_;
  Array<double> x_;
  Array<double> p_;
  /// Holds A p, and then the preconditioned residual.
  Array<double> work_;
  std::vector<double> rr_;
  std::vector<double> rz_;
  std::vector<double> lengths_;
};

struct CgResult {
  enum class Outcome { converged, iteration_limit, not_positive, diverged };

  Outcome outcome = Outcome::converged;
  int iterations = 0;
};

/// Preconditioned conjugate gradients from zero, for each vector on its own, until the norm of its
/// residual is at most its target. Replaces the right-hand sides in `block` with the solutions.
CgResult conjugate_gradient(const ExecutionSpace& space, const CgSystem& system,
                            Array<double>& block, const std::vector<double>& targets,
                            int max_iterations);

/// The same until rounding would stop it, for a system whose solve must act as a linear map. Throws
/// a NumericalError if it does not get there.
void solve_to_rounding(const ExecutionSpace& space, const CgSystem& system, Array<double>& block);

using HostOperator = std::function<void(ConstMatrixRef, MatrixRef)>;

/// A system over blocks of `rows` rows, from operators on the host that may work in place.
CgSystem system_on_host(Index rows, Index width, HostOperator multiply, HostOperator precondition);

/// The same for each column of b, with operators on the host that may work in place.
void solve_by_iteration(const HostOperator& multiply, const HostOperator& precondition,
                        ConstMatrixRef b, MatrixRef x);

/// The dot product of each pair of vectors, summed in an order that no thread count changes.
std::vector<double> column_dots(const ExecutionSpace& space, const Array<double>& x,
                                const Array<double>& y, Index width,
                                const GlobalSum& global_sum = {});

}  // namespace fadeout::detail
