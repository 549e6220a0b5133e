#pragma once

// The stopping rule of every solver of stiffness matrices.
//
// A small residual proves nothing where rows differ in scale, so a solve also needs a small
// estimated error. With M the factor or preconditioner, the error is A^-1 r = (M^-1 A)^-1 M^-1 r.
// The estimate is M^-1 r over the least eigenvalue of M^-1 A, for a residual that is computed
// afresh in twice the precision. An iteration finds that eigenvalue on its way; for a direct solver
// it shows in how fast the corrections shrink.

#include <fadeout/stiffness/detail/stiffness_system.hpp>
#include <fadeout/stiffness/report.hpp>

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace fadeout::detail {

/// An iteration has seen enough of M^-1 A to judge it when the error has fallen by this factor.
inline constexpr double probed_reduction = 1e-2;

/// What one round of an iteration should reach. Each column of its right-hand side has a norm from
/// one to two, or is zero.
struct Aim {
  /// For each column, the factors by which its residual and its error should fall.
  std::vector<double> residual;
  std::vector<double> error;
  int iterations = 0;

  /// For an iteration that can watch only its residual.
  double reduction(Index column) const { return std::min(residual[column], error[column]); }
};

enum class Ending {
  reached,
  iteration_limit,
  /// A direction had no positive energy.
  breakdown,
  /// The iteration was told to give up.
  abandoned,
  /// These two are found by the stopping rule: rounds no longer gain, or rounding forbids a strict
  /// tolerance.
  stalled,
  rounding,
};

struct Round {
  Ending ending = Ending::reached;
  int iterations = 0;
  /// Of M^-1 A, as far as the iteration has seen.
  double least_eigenvalue = 1.0;
  double greatest_eigenvalue = 1.0;
};

/// A solver, as the stopping rule sees it. Its calls work in place, on the rows of the system.
struct Corrector {
  /// Applies M^-1.
  std::function<void(MatrixRef)> precondition;
  /// Replaces residuals with corrections. Empty for a direct solver.
  std::function<Round(MatrixRef, const Aim&)> iterate = {};
  /// Takes out what no correction can remove. Empty unless the solver has found null vectors.
  std::function<void(MatrixRef)> remove_null_part = {};
  /// What to do if it does not converge.
  std::string remedy = {};
};

struct SolveAttempt {
  Ending ending = Ending::reached;
  SolveReport report;
  double least_eigenvalue = 1.0;
};

/// Where a solve starts, if not at zero. A column that is no closer in energy than zero is ignored.
struct Guess {
  /// Of the size of b, or without columns.
  ConstMatrixRef x = {};
  /// Of M^-1 A, from earlier solves. Without it an iteration must take some steps to judge a guess.
  std::optional<double> least_eigenvalue = {};
};

/// Solves for up to eight columns. If that fails, x is the last iterate. A system that proves
/// inconsistent is a NumericalError.
SolveAttempt attempt_solve(const StiffnessSystem& system, const Corrector& corrector,
                           ConstMatrixRef b, MatrixRef x, const SolveOptions& options,
                           const Guess& guess = {});

/// The cause and the remedy, for an attempt that has failed.
std::string explain_failure(const SolveAttempt& attempt, const SolveOptions& options,
                            const std::string& remedy);

/// Throws that as a NumericalError.
[[noreturn]] void refuse(const SolveAttempt& attempt, const SolveOptions& options,
                         const std::string& remedy);

/// Runs solve(b, x) on groups of columns, and writes x only if none throws.
SolveReport solve_in_groups(ConstMatrixRef b, MatrixRef x,
                            const std::function<SolveReport(ConstMatrixRef, MatrixRef)>& solve);

/// All of that with one solver, for a process alone. It checks its arguments.
SolveReport solve_with(const StiffnessSystem& system, const Corrector& corrector, ConstMatrixRef b,
                       MatrixRef x, const SolveOptions& options);

/// Whether a solve that returned is as good as was asked. Without refinement it need not be.
inline bool is_converged(const SolveReport& report, const SolveOptions& options) {
  return report.limited_by_rounding || report.residual <= options.tolerance;
}

/// The steps of conjugate gradients on one vector, and what they show of M^-1 A.
class CgHistory {
 public:
  /// As CgIteration gives them.
  void record(double preconditioned_residual, double length);
  int steps() const { return static_cast<int>(lengths_.size()); }

  /// That of the Lanczos matrix, which approaches the true one from above. One before any step.
  double least_eigenvalue() const;
  /// Likewise, from below.
  double greatest_eigenvalue() const;

  /// How many more steps it would take, at the rate so far, until the error has fallen by this
  /// factor.
  double steps_to(double reduction) const;

 private:
  /// How many eigenvalues of the Lanczos matrix are at most the shift.
  std::size_t eigenvalues_up_to(double shift) const;

  std::vector<double> residuals_;
  std::vector<double> lengths_;
};

}  // namespace fadeout::detail
