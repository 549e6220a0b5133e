#pragma once

// How accurate each product of a solve must be. Errors e in the entries add up at random, so they
// put about e sqrt(N) |x| into the residual of x.
//
// A pass of conjugate gradients only has to reduce its own residual to its own target. Its steps
// shrink with that residual, so later products may be ever looser (Simoncini and Szyld 2003). After
// each pass a product that is accurate enough for the final residual takes its correction. More
// passes make all steps cheaper, and cost more of those products, but only the first needs the full
// accuracy.

#include <fadeout/hierarchical/detail/product/kernel_product.hpp>
#include <fadeout/solver/detail/kernel_iteration.hpp>

namespace fadeout::detail {

/// For the product with a correction that is this share of the solution.
double correction_looseness(double share);

class AccuracyBudget {
 public:
  /// `gain` is |x| / |b| for this solve.
  AccuracyBudget(const KernelMatrix& matrix, SystemScales scales, double gain, StoppingRule rule);

  double tolerance() const { return tolerance_; }

  /// About the least relative residual that rounding allows.
  double rounding() const { return rounding_; }

  /// For the product that gives residuals. No tolerance below the second does any good.
  double entry_tolerance() const { return entry_tolerance_; }
  double least_entry_tolerance() const { return least_entry_tolerance_; }
  double usual_looseness() const;

  /// For step `step` of a pass, whose residual has still to fall by the factor `reduction`.
  double looseness(double entry_tolerance, double reduction, int step) const;

  /// Takes in that loose steps have erred by so many times more than was expected.
  void distrust_steps(double factor);

  /// The factor by which the next pass should reduce a relative residual, if all must do so by
  /// `reduction`. `step_cost` is that of a step without its product. Collective.
  double next_reduction(const KernelProduct& product, double residual, double reduction,
                        double step_cost) const;

 private:
  double tolerance_;
  double rounding_;
  /// The relative error of a step that an error of one in the entries causes.
  double step_error_;
  double least_entry_tolerance_;
  double entry_tolerance_;
};

}  // namespace fadeout::detail
