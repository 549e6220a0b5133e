#include "refined_solve.hpp"
#include "report_lines.hpp"

#include <fadeout/core/detail/algebra/conjugate_gradient.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/phase.hpp>
#include <fadeout/core/detail/progress.hpp>
#include <fadeout/covariance/detail/distributed_matrix.hpp>
#include <fadeout/hierarchical/detail/product/product_costs.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace fadeout::detail {
namespace {

/// In shares of the tolerance: what the last pass aims at, and what is then worth checking. The
/// rest is room for the errors of the products.
constexpr double aimed_share = 0.7;
constexpr double checked_share = 0.9;
/// A pass gains if it leaves at most this share of the residual, so none aims any higher.
constexpr double gaining_share = 0.5;
constexpr double least_pass_reduction = 0.3;
/// The residual of a positive definite system rises by the root of its condition number at most.
constexpr double most_residual_rise = 1e8;

/// Steps that are too loose can stall a pass for good. It starts again, with products this many
/// times more accurate, once it has not gained for so many steps, or for as many as it had gained
/// in.
constexpr double stall_distrust = 30.0;
constexpr int stalled_steps = 12;

/// A solve that has gained this share of its digits finishes with the preconditioner that it has.
/// One that runs out of patience is at least this many times slower than expected.
constexpr double finishing_share = 0.6;
constexpr double least_slowness = 2.0;

/// A product is to blame if its error exceeds this share of the tolerance. A new plan aims at the
/// second share, and lowers the entries' tolerance by a factor between the next two.
constexpr double blamed_share = 0.5;
constexpr double replan_aim = 0.1;
constexpr double gentlest_replan = 0.1;
constexpr double steepest_replan = 1e-4;
constexpr int most_replans = 3;
/// An error within this many times the estimate of rounding may be nothing else.
constexpr double rounding_doubt = 30.0;
/// Exact products are worth their time only for a tolerance that is this far above their rounding.
constexpr double exact_rounding_margin = 2.0;

/// Applies work(x, y) to the active columns of two blocks. The other columns of y stay finite.
void on_active_columns(const std::vector<bool>& active, ConstMatrixRef x, MatrixRef y,
                       const HostOperator& work) {
  std::vector<Index> columns;
  for (Index v = 0; v < x.columns(); ++v) {
    if (active[v]) columns.push_back(v);
  }
  const auto count = static_cast<Index>(columns.size());
  if (columns.back() == count - 1) return work(x.column_range(0, count), y.column_range(0, count));
  Matrix compact(x.rows(), count);
  const MatrixRef view = compact;
  for (Index k = 0; k < count; ++k) copy(x.column_range(columns[k], 1), view.column_range(k, 1));
  work(compact, compact);
  for (Index k = 0; k < count; ++k) copy(view.column_range(k, 1), y.column_range(columns[k], 1));
}

}  // namespace

RefinedSolve::RefinedSolve(const KernelIteration& system, Matrix b, StoppingRule rule,
                           KernelSolveReport& report)
    : system_(system),
      comm_(communicator_of(system.matrix_)),
      preconditioner_(system.preconditioner()),
      b_(std::move(b)),
      norms_(column_norms(comm_, b_)),
      report_(report),
      budget_(system.matrix_, system.scales_, gain(), rule),
      tolerance_(budget_.tolerance()),
      max_iterations_(rule.max_iterations),
      watch_(comm_, system.options_, tolerance_, max_iterations_),
      x_(b_.rows(), b_.columns()),
      residuals_(b_) {}

double RefinedSolve::gain() const {
  Matrix guess(b_.rows(), b_.columns());
  preconditioner_.factor.solve(b_, guess);
  return worst_ratio(comm_, guess, norms_);
}

double RefinedSolve::worst_residual() const { return worst_ratio(comm_, residuals_, norms_); }

void RefinedSolve::warn_of_rounding() {
  if (tolerance_ >= budget_.rounding()) return;
  const std::string cause = fmt::format(
      "rounding is likely to keep the residual above {:.0e}, and the tolerance is {:.3g}",
      budget_.rounding(), tolerance_);
  add_note(report_.notes, cause);
  // The product is not planned yet, and at this accuracy its plan is a good part of the wait.
  constexpr double planned_products = 20.0;
  const SolveWork work = system_.work_for(budget_.rounding());
  const double seconds = system_.scales_.seconds_a_cost * total_rows(system_.matrix_) *
                         work.product_cost * (planned_products + work.iterations());
  warn_early(comm_, system_.options_,
             fmt::format("{}; the solve will try for about {}, and stop when it gains no more",
                         cause, format_duration(seconds)),
             seconds);
}

/// Not if the end is in sight.
bool RefinedSolve::wants_better_preconditioner(double residual) const {
  return iterations_ >= preconditioner_.patience &&
         residual > std::pow(std::max(tolerance_, budget_.rounding()), finishing_share);
}

void RefinedSolve::improve_preconditioner() {
  const double digits = std::max(1.0, -std::log10(worst_residual()));
  const PhaseTimes first = preconditioner_.factor.report().seconds;
  preconditioner_ = system_.improved_preconditioner(
      std::max(least_slowness, iterations_ / (iterations_a_digit * digits)));
  report_.preconditioner = preconditioner_.factor.report();
  // Its own time counts as part of the solve.
  report_.preconditioner.seconds = first;
  add_note(
      report_.notes,
      fmt::format("progress was slow, so the preconditioner was chosen anew after {} iterations",
                  iterations_));
}

void RefinedSolve::multiply(ConstMatrixRef x, MatrixRef y, double looseness) const {
  if (system_.supplied_.product) return system_.supplied_.product(x, y);
  product_->multiply(x, y, looseness);
}

/// A correction that is small beside x needs only a loose product.
void RefinedSolve::update_residuals(const Matrix& correction) {
  if (!is_loose() || exact_residuals_) return recompute_residuals();
  const std::vector<double> whole = column_norms(comm_, x_);
  const std::vector<double> part = column_norms(comm_, correction);
  double share = 0.0;
  for (std::size_t v = 0; v < part.size(); ++v)
    share = part[v] > share * whole[v] ? part[v] / whole[v] : share;
  if (share == 0.0) return;
  Matrix image(b_.rows(), b_.columns());
  multiply(correction, image, correction_looseness(share));
  add_block(residuals_, image, -1.0);
}

void RefinedSolve::recompute_residuals() {
  Matrix image(b_.rows(), b_.columns());
  if (exact_residuals_) {
    system_.matrix_.multiply(x_, image);
  } else {
    multiply(x_, image, 1.0);
  }
  residuals_ = b_;
  add_block(residuals_, image, -1.0);
}

/// Keeps the columns that are closer in energy than zero, as those with x . (b + r) > 0 are.
void RefinedSolve::start_from(const Matrix& guess) {
  x_ = guess;
  recompute_residuals();
  std::vector<double> gains(b_.columns());
  for (Index v = 0; v < b_.columns(); ++v) {
    for (Index row = 0; row < b_.rows(); ++row)
      gains[v] += x_(row, v) * (b_(row, v) + residuals_(row, v));
  }
  comm_.reduce(Reduction::sum, gains);
  for (Index v = 0; v < b_.columns(); ++v) {
    if (gains[v] > 0.0 && std::isfinite(gains[v])) continue;
    for (Index row = 0; row < b_.rows(); ++row) {
      x_(row, v) = 0.0;
      residuals_(row, v) = b_(row, v);
    }
  }
}

/// Replaces a block of residuals with corrections that leave each within the target, relative to b.
/// It stops early for a better preconditioner, or at a stall. False at a breakdown.
bool RefinedSolve::find_correction(double target, Array<double>& block, Index width) {
  std::vector<bool> active(width, false);
  double looseness = 1.0;
  CgSystem system = system_on_host(
      b_.rows(), width,
      [&](ConstMatrixRef x, MatrixRef y) {
        on_active_columns(active, x, y, [&](ConstMatrixRef from, MatrixRef to) {
          multiply(from, to, looseness);
        });
      },
      [&](ConstMatrixRef x, MatrixRef y) { preconditioner_.factor.solve(x, y); });
  system.global_sum = [&](std::vector<double>& parts) { comm_.reduce(Reduction::sum, parts); };
  const ExecutionSpace space;
  CgIteration cg(space, system, block);

  double least = INFINITY;
  int best_step = 0;
  for (int step = 0;; ++step) {
    double worst = 0.0;
    for (Index v = 0; v < b_.columns(); ++v) {
      const double residual = std::sqrt(cg.squared_residuals()[v]) / norms_[v];
      if (!(residual <= most_residual_rise * least)) return false;
      active[v] = residual > target;
      worst = std::max(worst, residual);
    }
    best_step = worst < least ? step : best_step;
    least = std::min(least, worst);
    watch_.observe(iterations_, worst);
    if (worst <= target || iterations_ == max_iterations_) return true;
    if (step > 0 && wants_better_preconditioner(worst)) return true;
    if (looseness > 1.0 && step - best_step > std::max(stalled_steps, best_step)) {
      budget_.distrust_steps(stall_distrust);
      return true;
    }
    if (is_loose())
      looseness = budget_.looseness(product_->entry_tolerance(), target / worst, step);
    ++iterations_;
    if (!cg.step(active)) return false;
  }
}

/// False at a breakdown. A loose pass that does harm is undone.
bool RefinedSolve::run_pass(double goal) {
  const double before = worst_residual();
  // Below rounding the recurrence falls on, and the residual does not follow.
  double reduction = std::min(std::max(goal, budget_.rounding()) / before, least_pass_reduction);
  if (is_loose() && !exact_residuals_) {
    const auto entries = static_cast<double>(preconditioner_.factor.report().nnz);
    reduction = budget_.next_reduction(*product_, before, reduction, preconditioner_cost(entries));
  }
  Matrix correction(b_.rows(), b_.columns());
  bool is_positive = true;
  for_each_block(padded_identity(b_.rows(), no_row), residuals_, correction,
                 [&](Array<double>& block, Index width) {
                   is_positive = find_correction(before * reduction, block, width);
                 });
  if (!std::isfinite(comm_.sum(frobenius_norm(correction)))) return false;
  Matrix earlier_x = x_;
  Matrix earlier_residuals = residuals_;
  add_block(x_, correction);
  update_residuals(correction);

  const double miss = worst_residual() / (before * reduction);
  if (is_loose() && miss > 1.0) budget_.distrust_steps(std::min(miss * miss, stall_distrust));
  if (is_loose() && !(worst_residual() < before)) {
    x_ = std::move(earlier_x);
    residuals_ = std::move(earlier_residuals);
  }
  return is_positive;
}

void RefinedSolve::use_exact_products(const std::string& cause, bool for_steps_too) {
  exact_residuals_ = true;
  if (for_steps_too) product_ = std::make_shared<const KernelProduct>(system_.matrix_);
  const std::string note = cause + ", so exact products take the place of fast ones";
  add_note(report_.notes, note);
  const double seconds = system_.scales_.seconds_a_cost * exact_product_cost(system_.matrix_);
  warn_early(comm_, system_.options_,
             fmt::format("{}; each takes about {}", note, format_duration(seconds)), seconds);
}

/// False if no product can do better.
bool RefinedSolve::sharpen_product(double error) {
  const double current = product_->entry_tolerance();
  const bool is_rounding = error <= rounding_doubt * budget_.rounding();
  if (replans_ < (is_rounding ? 1 : most_replans) && tolerance_ >= budget_.rounding() &&
      gentlest_replan * current >= budget_.least_entry_tolerance()) {
    ++replans_;
    product_.reset();
    product_ = system_.product_for(
        current * std::clamp(replan_aim * tolerance_ / error, steepest_replan, gentlest_replan),
        budget_.usual_looseness());
  } else if (!is_rounding ||
             (error >= tolerance_ && tolerance_ >= exact_rounding_margin * budget_.rounding())) {
    use_exact_products("the fast product could not be made accurate enough", !is_rounding);
  } else {
    return false;
  }
  recompute_residuals();
  return true;
}

ResidualCheck RefinedSolve::checked_residuals() const {
  if (gives_exact_residuals()) return {worst_residual(), 0.0, total_rows(system_.matrix_)};
  return check_residuals(*product_, b_, x_, residuals_);
}

RefinedSolve::Outcome RefinedSolve::finish(Outcome outcome, const ResidualCheck& check) {
  report_.iterations = std::max(report_.iterations, iterations_);
  report_.residual = std::max(report_.residual, check.residual);
  report_.checked_rows = check.rows;
  report_.used_fast_product = report_.used_fast_product || product_->interpolates();
  for (const std::string& note : product_->notes()) add_note(report_.notes, note);
  return outcome;
}

RefinedSolve::Outcome RefinedSolve::run(const Matrix& guess) {
  warn_of_rounding();
  report_progress("operator", 0.0);
  Outcome outcome = Outcome::converged;
  const std::optional<InputError> error = comm_.input_error_of([&] {
    product_ = timed(report_.seconds, "operator", [&] {
      return system_.product_for(budget_.entry_tolerance(), budget_.usual_looseness());
    });
    if (guess.columns() > 0) start_from(guess);
    outcome = iterate();
  });
  if (!error) return outcome;
  if (error->rows().empty() || (product_ && !product_->interpolates())) throw InputError(*error);
  // The rows are a fast product's own sites. If the fault is at the points, the exact one names
  // them.
  use_exact_products("the kernel is not finite everywhere between the points", true);
  recompute_residuals();
  return iterate();
}

RefinedSolve::Outcome RefinedSolve::iterate() {
  const Phase phase(report_.seconds, "solve");
  double goal = aimed_share * tolerance_;
  // A guess may need only the check.
  if (worst_residual() <= checked_share * tolerance_) {
    const ResidualCheck check = checked_residuals();
    if (check.residual <= tolerance_) return finish(Outcome::converged, check);
  }
  while (true) {
    const double before = worst_residual();
    const bool is_positive = run_pass(goal);
    const double after = worst_residual();
    const bool may_go_on = iterations_ < max_iterations_;
    const bool gained = is_positive && after < before && after <= gaining_share * before;
    if (is_positive && may_go_on && wants_better_preconditioner(after)) {
      improve_preconditioner();
      continue;
    }
    if (gained && may_go_on && after > checked_share * tolerance_) continue;

    const ResidualCheck check = checked_residuals();
    if (check.residual <= tolerance_) return finish(Outcome::converged, check);
    if (!may_go_on) return finish(Outcome::iteration_limit, check);
    if (check.product_error > blamed_share * tolerance_) {
      if (sharpen_product(check.product_error)) continue;
      if (check.product_error >= tolerance_) return finish(Outcome::limited_by_rounding, check);
    }
    if (gained) {
      goal *= gaining_share;
    } else if (is_loose()) {
      allows_looseness_ = false;
    } else {
      return finish(is_positive ? Outcome::limited_by_rounding : Outcome::not_positive, check);
    }
  }
}

}  // namespace fadeout::detail
