#pragma once

// The solve for up to eight right-hand sides: passes of conjugate gradients on loose products, and
// between them iterative refinement; see accuracy_budget.hpp. Before it ends, exact rows measure
// the error of the product that gave the residual.
//
// Where that is too large, or a pass gains nothing, the solve gives up its savings one by one: the
// loose products, then the planned accuracy, and last the fast product itself.
// Invariant: `residuals_` is b - A x within the error of the accurate product on x. It never comes
// from the recurrence.

#include <fadeout/comm/detail/column_norms.hpp>
#include <fadeout/core/detail/algebra/dense_algebra.hpp>

#include "accuracy_budget.hpp"
#include "residual_check.hpp"
#include "warnings.hpp"

#include <memory>
#include <vector>

namespace fadeout::detail {

class RefinedSolve {
 public:
  using Outcome = KernelAttempt::Outcome;

  /// No column is zero, and each has a 2-norm near one. Adds its notes and times to the report, and
  /// raises its counts and its residual.
  RefinedSolve(const KernelIteration& system, Matrix b, StoppingRule rule,
               KernelSolveReport& report);

  /// The guess has the columns of b, or none.
  Outcome run(const Matrix& guess);
  const Matrix& x() const { return x_; }

 private:
  double gain() const;

  double worst_residual() const;
  bool gives_exact_residuals() const { return exact_residuals_ || !product_->interpolates(); }
  bool is_loose() const { return allows_looseness_ && product_->interpolates(); }

  void warn_of_rounding();
  bool wants_better_preconditioner(double residual) const;
  void improve_preconditioner();
  void multiply(ConstMatrixRef x, MatrixRef y, double looseness) const;
  void recompute_residuals();
  void start_from(const Matrix& guess);
  void update_residuals(const Matrix& correction);
  bool find_correction(double target, Array<double>& block, Index width);
  bool run_pass(double goal);

  void use_exact_products(const std::string& cause, bool for_steps_too);
  bool sharpen_product(double error);
  ResidualCheck checked_residuals() const;
  Outcome iterate();
  Outcome finish(Outcome outcome, const ResidualCheck& check);

  const KernelIteration& system_;
  const Communicator& comm_;
  KernelIteration::Preconditioner preconditioner_;
  Matrix b_;
  std::vector<double> norms_;
  KernelSolveReport& report_;
  AccuracyBudget budget_;
  double tolerance_;
  int max_iterations_;
  SolveWatch watch_;
  std::shared_ptr<const KernelProduct> product_;
  Matrix x_;
  Matrix residuals_;

  int iterations_ = 0;
  int replans_ = 0;
  bool allows_looseness_ = true;
  bool exact_residuals_ = false;
};

}  // namespace fadeout::detail
