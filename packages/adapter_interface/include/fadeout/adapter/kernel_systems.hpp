#pragma once

// What adapters need of kernel matrices beyond the public interface. Each name is described where
// it is declared.

#include <fadeout/covariance/detail/distributed_matrix.hpp>
#include <fadeout/hierarchical/detail/product/product_costs.hpp>
#include <fadeout/hierarchical/detail/product/product_for_solve.hpp>
#include <fadeout/solver/detail/factor_internals.hpp>
#include <fadeout/solver/detail/kernel_iteration.hpp>
#include <fadeout/statistics/detail/prediction_scores.hpp>

namespace fadeout::adapter {

// A KernelMatrix whose rows lie on several ranks.
using detail::communicator_of;
using detail::kernel_matrix_on;
using detail::numbering_of;
using detail::total_rows;

// The solver behind KernelSolver, for an adapter that brings a product or reports a failure itself.
using detail::KernelAttempt;
using detail::KernelIteration;
using detail::SuppliedParts;

// Operators that stand in for the matrix, and rows on which to check them.
using detail::approximate_model;
using detail::exact_product_cost;
using detail::expected_product_cost;
using detail::product_for_tolerance;
using detail::spread_rows;

// How good predictions are.
using detail::PredictionScores;

}  // namespace fadeout::adapter
