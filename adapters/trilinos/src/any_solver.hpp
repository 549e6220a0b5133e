#pragma once

#include <fadeout/adapter/kernel_systems.hpp>

#include "kernel_source.hpp"
#include "sparse_solver.hpp"

#include <limits>
#include <memory>
#include <optional>
#include <ostream>

namespace fadeout::trilinos::detail {

/// The solver of Stratimikos and of the registry: SparseSolver, or for a kernel matrix the
/// library's own iteration. It has the phases of SparseSolver.
class AnySolver {
 public:
  void set_parameters(const Teuchos::ParameterList& list) {
    sparse_.set_parameters(list);
    if (shapes_factor(list)) reset();
  }
  const SolveOptions& solve_options() const { return sparse_.solve_options(); }

  void set_matrix(const Teuchos::RCP<const RowMatrix>& matrix) {
    reset();
    sparse_.set_matrix(matrix);
  }

  /// As set_matrix, but the analysis of a sparse matrix stays for the next with that pattern.
  void replace_matrix(const Teuchos::RCP<const RowMatrix>& matrix) {
    kernel_.reset();
    source_.reset();
    sparse_.set_matrix(matrix, /*keep_analysis=*/true);
    if (matrix.is_null()) return;
    if (is_kernel()) sparse_.reset();
    sparse_.check_analysis();
  }

  const Teuchos::RCP<const RowMatrix>& matrix() const { return sparse_.matrix(); }
  const RowMatrix& required_matrix() const { return sparse_.required_matrix(); }

  void analyze() {
    reset();
    required_matrix();
    require_applicable(sparse_.settings(),
                       is_kernel() ? MatrixType::kernel : MatrixType::stiffness);
    if (!is_kernel()) return sparse_.analyze();
    source_.emplace(matrix(), sparse_.settings().coordinates);
  }
  bool is_analyzed() const { return source_ || sparse_.is_analyzed(); }

  void factorize() {
    if (!is_analyzed()) analyze();
    if (!source_) return sparse_.factorize();
    kernel_.reset();
    const SolveOptions& solve = solve_options();
    const KernelSolveOptions options{solve.tolerance, solve.max_iterations,
                                     ProductMethod::automatic, sparse_.settings().factor};
    const KernelMatrix entries = source_->matrix();
    adapter::SuppliedParts parts;
    // Stored values, and a caller's own operator, are faster than their entries one by one.
    if (!entries.kernel())
      parts.product = [own = matrix()](ConstMatrixRef x, MatrixRef y) {
        apply_to_block(*own, x, y);
      };
    kernel_ = naming_global_rows(*matrix()->getDomainMap(), [&] {
      return std::make_shared<const adapter::KernelIteration>(entries, options, parts);
    });
  }
  bool is_factored() const { return kernel_ || sparse_.is_factored(); }
  bool solves_transpose() const { return kernel_ || sparse_.solves_transpose(); }

  void print_report(std::ostream& stream) const {
    if (kernel_) {
      stream << kernel_->preconditioner().factor.report();
    } else {
      sparse_.print_report(stream);
    }
  }

  /// A kernel system has no estimate of the error.
  adapter::SolveOutcome solve(const MultiVector& b, MultiVector& x,
                              const SolveRequest& request) const {
    if (!kernel_) return sparse_.solve(b, x, request);
    const SolveOptions& options = request.options;
    if (!options.refine) {
      throw InputError(
          R"(parameter "fadeout: refine": a kernel system is always solved to its tolerance; use the preconditioner to apply the factor once)");
    }
    return solve_matched(
        *matrix()->getDomainMap(), b, x, request.starts_from_x,
        [&](MatrixRef block, ConstMatrixRef guess) {
          const adapter::KernelAttempt attempt = kernel_->attempt(
              block,
              {options.tolerance, options.max_iterations, options.tolerance == default_tolerance},
              guess);
          const bool is_met = attempt.failure.empty();
          if (!is_met && (!request.accepts_miss ||
                          attempt.outcome == adapter::KernelAttempt::Outcome::not_positive))
            throw NumericalError(attempt.failure);
          adapter::copy(attempt.x, block);
          const KernelSolveReport& report = attempt.report;
          return adapter::SolveOutcome{
              {report.iterations, report.residual, std::numeric_limits<double>::quiet_NaN(),
               is_met && report.residual > options.tolerance, report.notes},
              attempt.failure};
        });
  }

 private:
  bool is_kernel() const {
    const Settings& settings = sparse_.settings();
    if (settings.matrix_type != MatrixType::automatic)
      return settings.matrix_type == MatrixType::kernel;
    return dynamic_cast<const KernelRowMatrix*>(matrix().get()) != nullptr;
  }

  static void apply_to_block(const RowMatrix& matrix, ConstMatrixRef x, MatrixRef y) {
    MultiVector input(matrix.getDomainMap(), x.columns(), false);
    MultiVector output(matrix.getRangeMap(), x.columns(), false);
    write(x, input);
    matrix.apply(input, output);
    read(output, y);
  }

  void reset() {
    kernel_.reset();
    source_.reset();
    sparse_.reset();
  }

  SparseSolver sparse_{Role::any_solver};
  std::optional<KernelSource> source_;
  std::shared_ptr<const adapter::KernelIteration> kernel_;
};

}  // namespace fadeout::trilinos::detail
