#pragma once

// What adapters need of sparse systems beyond the public interface. Each name is described where it
// is declared.

#include <fadeout/solver/detail/distributed_stiffness.hpp>
#include <fadeout/solver/detail/stiffness_extras.hpp>
#include <fadeout/statistics/detail/precision_draws.hpp>
#include <fadeout/stiffness/detail/distributed/distributed_rows.hpp>
#include <fadeout/stiffness/detail/matrix_checks.hpp>
#include <fadeout/stiffness/detail/refinement/refinement.hpp>
#include <fadeout/stiffness/detail/refinement/residual.hpp>

namespace fadeout::adapter {

// A matrix whose rows lie on several ranks.
using detail::analyze_stiffness;
using detail::distributed_residual;
using detail::rows_at_home;
using detail::submatrix_among;

// What a preconditioner asks of a factor.
using detail::one_sided_row;
using detail::settle_preconditioner;
using detail::smoothing_weight;

// What a factor offers beside its solves.
using detail::exact_triangle;
using detail::multiply_with_matrix;
using detail::sample_with_precision;

// A solve that starts from a guess, or may miss its tolerance.
using detail::solve_on_terms;
using detail::SolveOutcome;
using detail::SolveTerms;

// The checks of a matrix, which give every solver the same messages.
using detail::borrow_system;
using detail::check_square_pattern;
using detail::dirichlet_entry;
using detail::fingerprint_of;
using detail::make_system;
using detail::require_analyzed_pattern;
using detail::sort_rows;
using detail::StiffnessSystem;
using detail::system_bytes;
using detail::uniform_block_size;

// Fadeout's stopping rule around another library's solver, which makes comparisons fair.
using detail::Aim;
using detail::column_norms;
using detail::Corrector;
using detail::Ending;
using detail::is_converged;
using detail::residual;
using detail::Round;
using detail::solve_with;

}  // namespace fadeout::adapter
