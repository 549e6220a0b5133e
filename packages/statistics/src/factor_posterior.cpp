// The posterior from a factor Theta ~ L L^T of the observed points alone. With K the kernel, T the
// targets, X the points and V = L^-1 K(X, T), values z give
//
//   mean = V^T L^-1 z,  covariance = K(T, T) - V^T V.
//
// The subtraction cancels, so these formulas serve only a factor that is as good as exact. Any
// other preconditions conjugate gradients for Theta^-1 z, so that its error is not in the means,
// and the sparse posterior gives the uncertainty. No variance is negative.

#include <fadeout/core/detail/assertions.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/hierarchical/fast_product.hpp>
#include <fadeout/solver/detail/kernel_iteration.hpp>

#include "posterior.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace fadeout::detail {
namespace {

/// The residual of the solve, and the error of the product to the targets, pass into the means.
/// Looser ones would be cheaper.
constexpr StoppingRule posterior_stopping_rule{1e-10, 2000, /*yields_to_rounding=*/true};
constexpr double posterior_product_accuracy = 1e-12;
/// The low-rank root serves the dense formulas up to this many targets, and this many entries of V.
/// Draws cost the cube of the first, and the second bounds the memory.
constexpr Index most_dense_targets = 3000;
constexpr double most_dense_cross_entries = 3e7;
/// A factor with a rho above this passes it on to the sparse posterior, times the growth. Larger
/// patterns give better variances, and cost time and memory.
constexpr double least_inherited_rho = 4.0;
constexpr double inherited_rho_growth = 1.5;

Matrix between(const Kernel& kernel, ConstMatrixRef a, ConstMatrixRef b) {
  FADEOUT_ASSERT(a.columns() == b.columns());
  require_memory("the dense covariance of the targets", 1.0 * sizeof(double) * a.rows() * b.rows(),
                 "use the default method");
  const KernelMatrix left(a, kernel);
  const KernelMatrix right(b, kernel);
  Matrix result(a.rows(), b.rows());
  parallel_for(HostExecutionSpace{}, {"fadeout::cross_covariance", {0, b.rows()}},
               [&](Index j, int /*worker*/) {
                 for (Index i = 0; i < a.rows(); ++i)
                   result(i, j) = kernel(&left.points()(i), &right.points()(j), a.columns());
               });
  return result;
}

/// The textbook formulas.
class DensePosterior final : public Posterior {
 public:
  DensePosterior(const KernelMatrix& matrix, ConstMatrixRef targets, Factor factor)
      : factor_(std::move(factor)),
        prior_(targets, *matrix.kernel()),
        whitened_(between(*matrix.kernel(), matrix.points(), targets)) {
    factor_.solve_root(whitened_, whitened_);
  }

  Smoothed smooth(const Matrix& columns) const override {
    FADEOUT_ASSERT(columns.rows() == whitened_.rows());
    Matrix z = columns;
    factor_.solve_root(z, z);
    return {product(whitened_, Op::adjoint, z), product(z, Op::adjoint, z)};
  }

  std::vector<double> variances() const override {
    std::vector<double> result(prior_.size());
    for (Index k = 0; k < prior_.size(); ++k)
      result[k] = std::max(
          0.0, prior_.entry(k, k) -
                   std::pow(frobenius_norm(block_of(whitened_, 0, whitened_.rows(), k, 1)), 2));
    return result;
  }

  double variance_of(const Matrix& weights) const override {
    FADEOUT_ASSERT(weights.rows() == prior_.size() && weights.columns() == 1);
    Matrix image = weights;
    prior_.multiply(weights, image);
    return std::max(0.0, product(weights, Op::adjoint, image)(0) -
                             std::pow(frobenius_norm(product(whitened_, weights)), 2));
  }

  Matrix fluctuations(Index count, std::uint64_t seed) const override {
    // The covariance may be singular, so its root comes from its eigenvalues.
    Matrix root = between(*prior_.kernel(), prior_.points(), prior_.points());
    add_product(root, -1.0, whitened_, Op::adjoint, whitened_);
    const std::vector<double> values = eigen_in_place(root);
    Matrix draws = normal_draws(root.rows(), 0, count, seed, process_stream);
    for (Index v = 0; v < count; ++v) {
      for (Index k = 0; k < root.rows(); ++k) draws(k, v) *= std::sqrt(std::max(0.0, values[k]));
    }
    return product(root, draws);
  }

 private:
  Factor factor_;
  KernelMatrix prior_;
  Matrix whitened_;
};

class IteratedPosterior final : public Posterior {
 public:
  IteratedPosterior(const KernelMatrix& matrix, ConstMatrixRef targets, Factor factor,
                    std::unique_ptr<Posterior> uncertainty)
      : solver_(matrix, {posterior_stopping_rule.tolerance}, {std::move(factor)}),
        to_targets_(matrix, targets, posterior_product_accuracy),
        uncertainty_(std::move(uncertainty)) {}

  Smoothed smooth(const Matrix& columns) const override {
    const KernelAttempt attempt = solver_.attempt(columns, posterior_stopping_rule);
    if (!attempt.failure.empty()) throw NumericalError(attempt.failure);
    const Matrix& solved = attempt.x;
    Matrix at_targets(to_targets_.rows(), columns.columns());
    to_targets_.multiply(solved, at_targets);
    return {std::move(at_targets), product(columns, Op::adjoint, solved)};
  }

  std::vector<double> variances() const override { return uncertainty_->variances(); }
  double variance_of(const Matrix& weights) const override {
    return uncertainty_->variance_of(weights);
  }
  Matrix fluctuations(Index count, std::uint64_t seed) const override {
    return uncertainty_->fluctuations(count, seed);
  }

 private:
  KernelIteration solver_;
  FastProduct to_targets_;
  std::unique_ptr<Posterior> uncertainty_;
};

}  // namespace

std::unique_ptr<Posterior> factor_posterior(const KernelMatrix& matrix, ConstMatrixRef targets,
                                            const FactorOptions& options, FactorReport& report) {
  const Factor factor = factorize(matrix, options);
  report = factor.report();
  // The low-rank root is as good as exact, so it serves the same formulas while they are small.
  const bool is_small = targets.rows() <= most_dense_targets &&
                        1.0 * targets.rows() * matrix.size() <= most_dense_cross_entries;
  if (report.method == Method::dense || (report.method == Method::lowrank && is_small))
    return std::make_unique<DensePosterior>(matrix, targets, factor);
  FactorOptions joint;
  joint.purpose = Purpose::inference;
  if (report.rho > least_inherited_rho) joint.rho = inherited_rho_growth * *report.rho;
  FactorReport other;
  std::unique_ptr<Posterior> uncertainty = sparse_posterior(matrix, targets, joint, other);
  report.notes.insert(report.notes.end(), other.notes.begin(), other.notes.end());
  report.notes.push_back(
      fmt::format("the means come from an iteration that {} preconditions, and the variances from "
                  "the inverse factor",
                  to_string(report.method)));
  return std::make_unique<IteratedPosterior>(matrix, targets, factor, std::move(uncertainty));
}

}  // namespace fadeout::detail
