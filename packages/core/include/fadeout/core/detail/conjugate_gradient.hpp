#pragma once

#include <fadeout/core/detail/arrays.hpp>
#include <fadeout/core/detail/team.hpp>
#include <fadeout/core/matrix_ref.hpp>

#include <functional>
#include <vector>

namespace fadeout::detail {

/// A symmetric system over row-major blocks of `width` vectors, where width is 1 or `lanes`.
struct CgSystem {
  Index width = 1;
  /// y = A x.
  std::function<void(const Array<double>& x, Array<double>& y)> multiply;
  /// Applies the inverse of a positive definite preconditioner in place.
  std::function<void(Array<double>& block)> precondition;
  /// The ranks that share the vectors.
  Team team = {};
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

  const ExecutionSpace& space_;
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

/// The same for each column of b, with operators on the host that may work in place.
void solve_by_iteration(const HostOperator& multiply, const HostOperator& precondition,
                        ConstMatrixRef b, MatrixRef x);

/// The dot product of each pair of vectors, summed in an order that no thread count changes.
std::vector<double> column_dots(const ExecutionSpace& space, const Array<double>& x,
                                const Array<double>& y, Index width, const Team& team = {});

}  // namespace fadeout::detail
