#pragma once

// The automatic choice of a factor for a likelihood. The dense formulas are taken where they cost
// less than a sparse factor. Otherwise the inverse factor's error is measured, as the change from
// the factor with half the neighbours. While that is too large the neighbours are doubled, or the
// dense formulas taken, whichever is cheaper, as far as either is affordable.

#include <fadeout/statistics/likelihood.hpp>

#include "regression.hpp"

namespace fadeout::detail {

/// How a task weighs the dense formulas against a sparse factor.
struct DenseDemand {
  /// Arrays of the matrix's size that they hold.
  int copies = 1;
  /// The task's cost in factorizations, by them and by a compression. The inverse factor takes as
  /// many as they do.
  double factorizations = 1.0;
  double compressions = 1.0;
};

Likelihood likelihood_from(const Factor& factor, const Regression& regression);

/// Whether the options name the dense formulas, or leave them open and they are the cheapest.
bool starts_dense(const KernelMatrix& matrix, const FactorOptions& options,
                  const DenseDemand& demand = {});

/// By the factor that the options name, or else by the choice above.
Likelihood chosen_likelihood(const KernelMatrix& matrix, const Regression& regression,
                             const FactorOptions& options, const DenseDemand& demand = {});

}  // namespace fadeout::detail
