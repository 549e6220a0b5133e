#pragma once

#include <fadeout/core/dense_matrix.hpp>
#include <fadeout/hierarchical/fast_product.hpp>
#include <fadeout/solver/detail/solve_work.hpp>
#include <fadeout/solver/solve.hpp>

#include <memory>
#include <mutex>
#include <optional>
#include <string>

namespace fadeout::detail {

class KernelProduct;

/// How a solve ended.
struct KernelAttempt {
  enum class Outcome { converged, iteration_limit, limited_by_rounding, not_positive };

  Outcome outcome = Outcome::converged;
  KernelSolveReport report;
  /// The last iterate.
  DenseMatrix<double> x;
  /// The cause and a remedy, unless it converged.
  std::string failure;
};

/// What a random vector shows of a matrix and its preconditioner.
struct SystemScales {
  /// The root mean square of a row's 2-norm.
  double row_norm = 0.0;
  /// How many times larger the solution is than the right-hand side.
  double gain = 0.0;
  /// By the clock, and so only for warnings: the time of one unit of the cost model.
  double seconds_a_cost = 0.0;
};

/// What the caller has at hand.
struct SuppliedParts {
  std::optional<Factor> preconditioner = {};
  /// y = A x, where the two may be one array. It counts as the matrix, in residuals too, and the
  /// KernelMatrix then only gives the preconditioner.
  std::function<void(ConstMatrixRef x, MatrixRef y)> product = {};
};

struct StoppingRule {
  double tolerance;
  int max_iterations;
  /// Whether the tolerance rises, within reason, to what rounding allows.
  bool yields_to_rounding = false;
};

/// What is behind KernelSolver. Every call is collective.
class KernelIteration {
 public:
  KernelIteration(KernelMatrix matrix, KernelSolveOptions options, SuppliedParts parts = {});

  /// A missed tolerance is no error here. A guess has the size of b, and need not be good, or
  /// finite.
  KernelAttempt attempt(ConstMatrixRef b, StoppingRule rule, ConstMatrixRef guess = {}) const;

  /// As KernelSolver::solve.
  KernelSolveReport solve(ConstMatrixRef b, MatrixRef x) const;

  /// The preconditioner that is kept, and the iterations after which a better one is worth making.
  struct Preconditioner {
    Factor factor;
    int patience;
  };
  Preconditioner preconditioner() const;

 private:
  friend class RefinedSolve;

  void set_up();
  void measure_rows(const std::vector<double>& probe);
  void warn_of_exact_products() const;
  SolveWork work_for(double tolerance) const;

  /// Replaces it, once, with one for a solve that is so many times slower than expected.
  Preconditioner improved_preconditioner(double slowness) const;

  /// The product that is kept, which is planned anew if its entries are not accurate enough.
  std::shared_ptr<const KernelProduct> product_for(double entry_tolerance,
                                                   double usual_looseness) const;

  KernelMatrix matrix_;
  KernelSolveOptions options_;

  SuppliedParts supplied_;
  SystemScales scales_;

  mutable std::mutex mutex_;
  mutable std::optional<Preconditioner> preconditioner_;
  mutable std::shared_ptr<const KernelProduct> product_;
};

/// A product with one accuracy, for an iteration that the caller runs to this relative residual.
FastProduct product_for_tolerance(const KernelMatrix& matrix, double tolerance);

}  // namespace fadeout::detail
