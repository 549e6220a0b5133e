#include "accuracy_budget.hpp"

#include <fadeout/covariance/detail/distributed_matrix.hpp>

#include <algorithm>
#include <cmath>

namespace fadeout::detail {
namespace {

constexpr double unit_roundoff = 0x1p-53;
/// The rounding of a row's sum grows with the root of its length, from about this many terms on.
constexpr double terms_of_one_rounding = 2000.0;

/// A tolerance that yields stays this far above rounding, but an answer needs a few digits.
constexpr double yielding_margin = 5.0;
constexpr double loosest_yielded_tolerance = 1e-3;

/// The share of the tolerance for the error of the product that gives residuals. It joins the
/// iteration's own remainder at right angles, so it adds only a few per cent.
constexpr double residual_product_share = 0.3;

/// Of that error, each later correction may add this share.
constexpr double correction_error_share = 0.3;

/// A step has little part along the smooth functions in which the errors of a product lie, which
/// makes them this many times smaller. Only products that are corrected later count on that.
constexpr double step_cancellation = 3.0;
/// The share of a pass's target for the error of one step.
constexpr double step_error_share = 0.15;
/// A larger error of a step would delay convergence. The accurate product stays well below it.
constexpr double most_step_error = 3e-3;
constexpr double most_accurate_step_error = 1e-4;
/// A pass of more steps than this has a poor preconditioner. Its steps are larger than that one
/// suggests by the condition number, which grows with the square of the steps.
constexpr double steps_of_good_pass = 16.0;

/// A restart forgets the directions so far, which adds about this share to the steps.
constexpr double restart_penalty = 0.3;
constexpr int most_planned_passes = 4;

}  // namespace

double correction_looseness(double share) { return std::max(1.0, correction_error_share / share); }

AccuracyBudget::AccuracyBudget(const KernelMatrix& matrix, SystemScales scales, double gain,
                               StoppingRule rule)
    : tolerance_(rule.tolerance) {
  const double size = total_rows(matrix);
  rounding_ = unit_roundoff *
              (1.0 + scales.row_norm * gain * std::sqrt(1.0 + size / terms_of_one_rounding));
  if (rule.yields_to_rounding)
    tolerance_ =
        std::max(tolerance_, std::min(yielding_margin * rounding_, loosest_yielded_tolerance));
  step_error_ = std::sqrt(size) * scales.gain / step_cancellation;
  least_entry_tolerance_ = unit_roundoff * scales.row_norm / std::sqrt(size);
  entry_tolerance_ = std::max(
      std::min(residual_product_share * std::max(tolerance_, rounding_) / (std::sqrt(size) * gain),
               most_accurate_step_error / step_error_),
      least_entry_tolerance_);
}

/// That of the first steps of two passes, which is the least that most products have.
double AccuracyBudget::usual_looseness() const {
  return looseness(entry_tolerance_, std::sqrt(std::max(tolerance_, rounding_)), 0);
}

double AccuracyBudget::looseness(double entry_tolerance, double reduction, int step) const {
  const double conditioning = std::pow(std::max(1.0, step / steps_of_good_pass), 2);
  const double error = std::min(step_error_share * reduction, most_step_error) / conditioning;
  return std::max(1.0, error / (step_error_ * entry_tolerance));
}

void AccuracyBudget::distrust_steps(double factor) { step_error_ *= factor; }

double AccuracyBudget::next_reduction(const KernelProduct& product, double residual,
                                      double reduction, double step_cost) const {
  double best = reduction;
  double least = INFINITY;
  for (int passes = 1; passes <= most_planned_passes; ++passes) {
    const double each = std::pow(reduction, 1.0 / passes);
    const auto cost_at = [&](double left) {
      return product.cost(looseness(product.entry_tolerance(), left, 0));
    };
    // Simpson's rule over the digits of the pass.
    const double mean = (cost_at(each) + 4 * cost_at(std::sqrt(each)) + cost_at(1.0)) / 6;
    const double steps =
        -iterations_a_digit * std::log10(reduction) * (1 + restart_penalty * (passes - 1));
    double cost = steps * (mean + step_cost);
    for (int pass = 0; pass < passes; ++pass)
      cost += product.cost(correction_looseness(residual * std::pow(each, pass)));
    if (cost < least) best = each;
    least = std::min(least, cost);
  }
  return best;
}

}  // namespace fadeout::detail
