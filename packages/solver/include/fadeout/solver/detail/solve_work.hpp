#pragma once

// The cost model by which a solve chooses its inverse factor: set-up plus iterations times the cost
// of a step. Costs are for one row, in the unit of product_costs.hpp.

#include <fadeout/solver/factor.hpp>

namespace fadeout::detail {

/// What a good preconditioner needs. Only choices and warnings rest on it.
inline constexpr double iterations_a_digit = 2.5;

/// The solve that a preconditioner is for.
struct SolveWork {
  double digits = 0.0;
  double product_cost = 0.0;
  /// Of one entry of the matrix.
  double entry_cost = 0.0;
  /// How many times the usual iterations it has been seen to take.
  double slowness = 1.0;

  /// Set once a combined factor has proved too slow.
  bool needs_split = false;

  double iterations() const { return slowness * iterations_a_digit * digits; }

  /// The count that should make the solve quickest, if `least` gives the usual iterations.
  Index neighbours(Index least) const;

  /// Whether to split off a nugget that hides the kernel, in a factor with these entries a row.
  bool repays_split(double entries) const;

  /// The iterations after which a factor with these entries a row has cost as much as a whole solve
  /// with a better one would.
  int patience(double entries) const;
};

/// The note of a factor that could have split off the nugget, and did not.
inline constexpr const char* deferred_split_note =
    "the nugget hides the kernel at the finest scale of the points, but splitting it off should "
    "cost more than it saves";

/// The entries in a row of an inverse factor, and the cost of computing them.
double row_entries(Index neighbours);
double row_set_up_cost(double entries, double entry_cost);

/// The cost of applying a factor with so many entries, and of a step's work on vectors.
double preconditioner_cost(double entries);

/// As factorize, but the work decides what the options leave open of an inverse factor.
Factor factorize_for(const SolveWork& work, const KernelMatrix& matrix,
                     const FactorOptions& options);

}  // namespace fadeout::detail
