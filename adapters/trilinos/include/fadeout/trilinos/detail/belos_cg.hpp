#pragma once

// The way into Belos for programs that include no Trilinos header.

#include <fadeout/core/matrix_ref.hpp>
#include <fadeout/covariance/kernel_matrix.hpp>
#include <fadeout/solver/factor.hpp>
#include <fadeout/solver/options.hpp>

#include <functional>

namespace fadeout::trilinos::detail {

struct CgOptions {
  /// The iteration stops once |b - A x| / |b| is this small.
  double tolerance = 1e-8;
  int max_iterations = 1000;
  /// Given the preconditioner's factor, makes what stands in for the exact product. That multiplies
  /// its argument in place, or is empty.
  std::function<std::function<void(MatrixRef)>(const Factor&)> make_product = {};
};

struct KernelSolveResult {
  /// The most that any column took.
  int iterations = 0;
  /// Judged by the residual that CG updates, which rounding can part from the true one.
  bool converged = false;
  FactorReport factor;
  /// The iteration alone; the factor's report has the set-up.
  double solve_seconds = 0.0;
};

/// Solves matrix * x = b from x = 0 by Belos CG, with Fadeout's Tpetra matrix and Ifpack2
/// preconditioner, at one product an iteration. The preconditioner always recovers from failed
/// pivots. Running out of iterations leaves the last iterate in x; a breakdown is a NumericalError.
/// A matrix on several ranks must lie on all of them.
KernelSolveResult solve_with_belos(const KernelMatrix& matrix, const FactorOptions& factor_options,
                                   const CgOptions& cg_options, ConstMatrixRef b, MatrixRef x);

}  // namespace fadeout::trilinos::detail
