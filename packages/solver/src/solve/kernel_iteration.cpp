#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/progress.hpp>
#include <fadeout/core/detail/random.hpp>
#include <fadeout/core/detail/simd/pack.hpp>
#include <fadeout/covariance/detail/distributed_matrix.hpp>
#include <fadeout/hierarchical/detail/product/product_costs.hpp>
#include <fadeout/hierarchical/detail/product/product_for_solve.hpp>
#include <fadeout/solver/detail/kernel_iteration.hpp>

#include "refined_solve.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace fadeout::detail {
namespace {

/// So many exact rows tell the size of a row, and the time of an entry.
constexpr Index probed_rows = 64;
constexpr std::uint64_t scales_stream = 0x12;

/// A kept product serves a solve that asks for up to this many times its accuracy. The check at the
/// end of that solve decides.
constexpr double kept_product_slack = 1.5;

constexpr int endless_patience = std::numeric_limits<int>::max();

/// For a product with one accuracy: the share of the tolerance that its error may take, and the
/// neighbours of a factor that is good enough to tell the size of a solution.
constexpr double fixed_product_share = 0.5;
constexpr Index gauging_neighbours = 10;

void check_stopping_rule(double tolerance, int max_iterations) {
  if (!(tolerance > 0.0) || !std::isfinite(tolerance))
    throw InputError(fmt::format("tolerance is {}; it must be positive and finite", tolerance));
  if (max_iterations < 1)
    throw InputError(fmt::format("max_iterations is {}; it must be at least 1", max_iterations));
}

/// Its entries have a root mean square of one.
std::vector<double> random_signs(const KernelMatrix& matrix) {
  const RandomStream random(0, scales_stream);
  std::vector<double> signs(matrix.size());
  for (Index row = 0; row < matrix.size(); ++row)
    signs[row] = random.index(numbering_of(matrix).first() + row, 2) == 0 ? 1.0 : -1.0;
  return signs;
}

std::string explain(const KernelAttempt& attempt, double tolerance) {
  using Outcome = KernelAttempt::Outcome;
  if (attempt.outcome == Outcome::converged) return {};
  const KernelSolveReport& report = attempt.report;
  const std::string missed =
      fmt::format("after {} {} the residual is {:.2e}, above the tolerance {}", report.iterations,
                  report.iterations == 1 ? "iteration" : "iterations", report.residual, tolerance);
  if (attempt.outcome == Outcome::not_positive) {
    return "CG broke down: the matrix is not positive definite to working precision, or the "
           "tolerance is out of reach; check the kernel, or raise the nugget or the tolerance";
  }
  return "not converged: " + missed +
         (attempt.outcome == Outcome::limited_by_rounding
              ? ", and rounding keeps it there; raise the tolerance or the nugget"
              : "; raise the iteration limit, the preconditioner's accuracy or the nugget");
}

/// The columns of b that are not zero, each with the power of two that takes its largest entry to
/// between 1 and 2. Scaling by that is exact, and keeps squared norms within range.
std::vector<std::pair<Index, int>> column_exponents(const Communicator& comm, ConstMatrixRef b) {
  std::vector<double> largest(b.columns(), 0.0);
  for (Index v = 0; v < b.columns(); ++v) {
    for (Index row = 0; row < b.rows(); ++row)
      largest[v] = std::max(largest[v], std::abs(b(row, v)));
  }
  comm.reduce(Reduction::max, largest);
  std::vector<std::pair<Index, int>> exponents;
  for (Index v = 0; v < b.columns(); ++v) {
    if (largest[v] > 0.0) exponents.emplace_back(v, -std::ilogb(largest[v]));
  }
  return exponents;
}

/// An entry whose square would overflow is no better than zero.
void scale_guess(ConstMatrixRef from, int exponent, MatrixRef to) {
  for (Index row = 0; row < from.rows(); ++row) {
    const double value = std::ldexp(from(row), exponent);
    to(row) = std::isfinite(value * value) ? value : 0.0;
  }
}

void scale_column(ConstMatrixRef from, int exponent, MatrixRef to) {
  for (Index row = 0; row < from.rows(); ++row) {
    to(row) = std::ldexp(from(row), exponent);
    if (!std::isfinite(to(row))) {
      throw NumericalError(
          fmt::format("row {} of the solution overflows; scale the right-hand side down", row),
          {row});
    }
  }
}

}  // namespace

KernelIteration::KernelIteration(KernelMatrix matrix, KernelSolveOptions options,
                                 SuppliedParts parts)
    : matrix_(std::move(matrix)), options_(std::move(options)), supplied_(std::move(parts)) {
  options_.preconditioner.purpose = Purpose::preconditioner;
  options_.preconditioner.failed_pivot = FailedPivot::recover;
  if (supplied_.product) options_.product = ProductMethod::exact;
  communicator_of(matrix_).collectively([&] { set_up(); });
}

void KernelIteration::measure_rows(const std::vector<double>& probe) {
  const Communicator& comm = communicator_of(matrix_);
  const double size = total_rows(matrix_);
  const std::vector<Index> rows = supplied_.product
                                      ? consecutive(0, matrix_.size())
                                      : spread_rows(comm, matrix_.size(), probed_rows, 0);
  std::vector<double> image(rows.size());
  const auto start = std::chrono::steady_clock::now();
  if (supplied_.product) {
    supplied_.product(probe, image);
  } else {
    matrix_.multiply_rows(rows, probe, image);
  }
  const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start;
  const double probed = comm.sum(static_cast<double>(rows.size()));
  scales_.row_norm = column_norms(comm, image)[0] / std::sqrt(probed);
  scales_.seconds_a_cost = spent.count() / (entry_cost(matrix_) * probed * size);
}

void KernelIteration::warn_of_exact_products() const {
  const bool is_asked = options_.product == ProductMethod::exact;
  if (supplied_.product || (!is_asked && can_interpolate(matrix_))) return;
  const double each = scales_.seconds_a_cost * exact_product_cost(matrix_);
  const double all = each * work_for(options_.tolerance).iterations();
  warn_early(communicator_of(matrix_), options_,
             fmt::format("{}; each takes about {}, and the solve about {}",
                         is_asked ? "the products are exact" : obstacle_note(matrix_),
                         format_duration(each), format_duration(all)),
             all);
}

void KernelIteration::set_up() {
  check_stopping_rule(options_.tolerance, options_.max_iterations);
  validate(options_.preconditioner);
  const Communicator& comm = communicator_of(matrix_);
  const double size = total_rows(matrix_);
  std::vector<double> probe = random_signs(matrix_);
  measure_rows(probe);
  warn_of_exact_products();

  const SolveWork work = work_for(options_.tolerance);
  const std::optional<Factor>& given = supplied_.preconditioner;
  preconditioner_ = {given ? *given : factorize_for(work, matrix_, options_.preconditioner),
                     endless_patience};
  const FactorReport& made = preconditioner_->factor.report();
  const FactorOptions& asked = options_.preconditioner;
  if (!given && made.method == Method::inverse &&
      made.nugget_strategy == NuggetStrategy::combined && !made.recovered && !asked.rho &&
      !asked.neighbors && !asked.target_error)
    preconditioner_->patience = work.patience(static_cast<double>(made.nnz) / size);
  preconditioner_->factor.solve(probe, probe);
  scales_.gain = column_norms(comm, probe)[0] / std::sqrt(size);
}

SolveWork KernelIteration::work_for(double tolerance) const {
  const double digits =
      -std::log10(std::clamp(tolerance, std::numeric_limits<double>::epsilon(), 0.1));
  const double cost = options_.product == ProductMethod::exact
                          ? exact_product_cost(matrix_)
                          : expected_product_cost(matrix_, digits);
  // A caller supplies a product because it is a cheap one.
  return {digits, supplied_.product ? 0.0 : cost / total_rows(matrix_), entry_cost(matrix_)};
}

KernelIteration::Preconditioner KernelIteration::preconditioner() const {
  const std::scoped_lock lock(mutex_);
  return *preconditioner_;
}

KernelIteration::Preconditioner KernelIteration::improved_preconditioner(double slowness) const {
  const std::scoped_lock lock(mutex_);
  if (preconditioner_->patience == endless_patience) return *preconditioner_;
  preconditioner_->patience = endless_patience;
  SolveWork work = work_for(options_.tolerance);
  const std::vector<std::string>& notes = preconditioner_->factor.report().notes;
  work.needs_split = std::find(notes.begin(), notes.end(), deferred_split_note) != notes.end();
  if (!work.needs_split) work.slowness = slowness;
  // If the better one does not fit in memory, the first goes on.
  communicator_of(matrix_).input_error_of(
      [&] { preconditioner_->factor = factorize_for(work, matrix_, options_.preconditioner); });
  return *preconditioner_;
}

std::shared_ptr<const KernelProduct> KernelIteration::product_for(double entry_tolerance,
                                                                  double usual_looseness) const {
  const std::scoped_lock lock(mutex_);
  if (product_ && product_->entry_tolerance() <= kept_product_slack * entry_tolerance)
    return product_;
  product_.reset();
  auto product = std::make_shared<KernelProduct>(matrix_);
  if (options_.product != ProductMethod::exact)
    product->plan(entry_tolerance, usual_looseness, options_.product == ProductMethod::fast);
  return product_ = std::move(product);
}

KernelAttempt KernelIteration::attempt(ConstMatrixRef b, StoppingRule rule,
                                       ConstMatrixRef guess) const {
  const Numbering& numbering = numbering_of(matrix_);
  numbering.collectively([&] {
    check_stopping_rule(rule.tolerance, rule.max_iterations);
    if (b.rows() != matrix_.size() || b.columns() < 1) {
      throw InputError(fmt::format(
          "the right-hand side is {} by {}, but the matrix has {} rows; give at least one column "
          "with as many",
          b.rows(), b.columns(), matrix_.size()));
    }
    require_finite(b, "the right-hand side");
  });
  return numbering.communicator().collectively([&] {
    KernelAttempt result;
    result.x = Matrix(b.rows(), b.columns());
    result.report.checked_rows = total_rows(matrix_);
    result.report.preconditioner = preconditioner().factor.report();
    const auto exponents = column_exponents(numbering.communicator(), b);
    for (std::size_t first = 0; first < exponents.size(); first += lanes) {
      const auto count = static_cast<Index>(std::min<std::size_t>(lanes, exponents.size() - first));
      Matrix scaled(b.rows(), count);
      Matrix start(b.rows(), guess.columns() > 0 ? count : 0);
      for (Index k = 0; k < count; ++k) {
        const auto [column, exponent] = exponents[first + k];
        scale_column(b.column_range(column, 1), exponent, MatrixRef{scaled}.column_range(k, 1));
        if (guess.columns() > 0)
          scale_guess(guess.column_range(column, 1), exponent, MatrixRef{start}.column_range(k, 1));
      }
      RefinedSolve group(*this, std::move(scaled), rule, result.report);
      result.outcome = std::max(result.outcome, group.run(start));
      numbering.collectively([&] {
        for (Index k = 0; k < count; ++k) {
          const auto [column, exponent] = exponents[first + k];
          scale_column(ConstMatrixRef{group.x()}.column_range(k, 1), -exponent,
                       MatrixRef{result.x}.column_range(column, 1));
        }
      });
    }
    if (result.outcome == KernelAttempt::Outcome::converged &&
        result.report.residual > rule.tolerance) {
      result.report.notes.push_back(
          fmt::format("rounding limits the residual to {:.1e}, above the tolerance {:.3g}",
                      result.report.residual, rule.tolerance));
    }
    report_progress("solve", 1.0);
    result.failure = explain(result, rule.tolerance);
    return result;
  });
}

KernelSolveReport KernelIteration::solve(ConstMatrixRef b, MatrixRef x) const {
  numbering_of(matrix_).collectively([&] {
    if (x.rows() == b.rows() && x.columns() == b.columns()) return;
    throw InputError(fmt::format(
        "the right-hand side is {} by {}, and the solution {} by {}; make the sizes match",
        b.rows(), b.columns(), x.rows(), x.columns()));
  });
  KernelAttempt result = attempt(b, {options_.tolerance, options_.max_iterations});
  if (!result.failure.empty()) throw NumericalError(result.failure);
  copy(result.x, x);
  return std::move(result.report);
}

FastProduct product_for_tolerance(const KernelMatrix& matrix, double tolerance) {
  const Communicator& comm = communicator_of(matrix);
  return comm.collectively([&] {
    check_stopping_rule(tolerance, 1);
    std::vector<double> guess = random_signs(matrix);
    if (can_interpolate(matrix)) {
      FactorOptions options;
      options.purpose = Purpose::preconditioner;
      options.neighbors = gauging_neighbours;
      factorize(matrix, options).solve(guess, guess);
    }
    return product_for_solve(matrix, guess,
                             fixed_product_share * tolerance * std::sqrt(total_rows(matrix)));
  });
}

}  // namespace fadeout::detail
