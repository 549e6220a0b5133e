#pragma once

#include <fadeout/core/matrix_ref.hpp>
#include <fadeout/core/timing.hpp>
#include <fadeout/core/types.hpp>
#include <fadeout/covariance/kernel_matrix.hpp>
#include <fadeout/solver/factor.hpp>
#include <fadeout/solver/options.hpp>

#include <functional>
#include <iosfwd>
#include <memory>
#include <string>
#include <vector>

namespace fadeout {

namespace detail {

class KernelIteration;
}  // namespace detail

/// How a solve multiplies with the kernel matrix.
enum class ProductMethod {
  /// The fast product where it serves the matrix and is the cheaper.
  automatic,
  exact,
  /// The fast product wherever it serves the matrix.
  fast,
};

/// How a kernel system is solved. Fadeout chooses whatever is left unset.
struct KernelSolveOptions {
  /// On |b - A x| / |b| with the true kernel, for each column.
  double tolerance = 1e-8;
  int max_iterations = 1000;
  ProductMethod product = ProductMethod::automatic;
  /// Its purpose is always to precondition, and it always recovers from failed pivots.
  FactorOptions preconditioner = {};
  /// Hears at once if the solve will be slow or is likely to fail, with the expected time. Left
  /// empty, such warnings go to std::clog if that time is more than a few seconds.
  std::function<void(const std::string& warning)> on_warning = {};
};

/// The worst over the columns of a solve.
struct KernelSolveReport {
  int iterations = 0;
  /// |b - A x| / |b| with the true kernel. It covers every row. Where a fast product computed it,
  /// it includes that product's own error, as measured on `checked_rows` exact rows.
  double residual = 0.0;
  Index checked_rows = 0;
  bool used_fast_product = false;
  /// One sentence for each choice or fallback that the caller should know of, apart from the
  /// preconditioner's.
  std::vector<std::string> notes;
  /// Of this solve: "operator" plans the product, and "solve" is the rest.
  PhaseTimes seconds;
  FactorReport preconditioner;
};

std::ostream& operator<<(std::ostream& stream, const KernelSolveReport& report);

/// Solves systems with one kernel matrix, by preconditioned conjugate gradients. It keeps the
/// preconditioner, and from the first solve on the plan of the product. Cheap to copy; several
/// threads may use it at once.
class KernelSolver {
 public:
  explicit KernelSolver(const KernelMatrix& matrix, const KernelSolveOptions& options = {});

  /// For one or more columns; b and x may be the same array. If the tolerance is not met, it throws
  /// a NumericalError that names the cause, and leaves x as it was.
  KernelSolveReport solve(ConstMatrixRef b, MatrixRef x) const;

 private:
  std::shared_ptr<const detail::KernelIteration> state_;
};

/// Set-up and solve in one step.
KernelSolveReport solve(const KernelMatrix& matrix, ConstMatrixRef b, MatrixRef x,
                        const KernelSolveOptions& options = {});

}  // namespace fadeout
