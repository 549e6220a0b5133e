#pragma once

// What a StiffnessFactor on one rank offers beside its solves. The first two need the exact factor,
// and make it as StiffnessFactor::log_determinant does. For a matrix that is singular they throw a
// NumericalError, and for one with a Dirichlet row whose column is not zero an InputError.

#include <fadeout/solver/factor.hpp>
#include <fadeout/solver/stiffness.hpp>

namespace fadeout::detail {

/// A(order, order) is lower * lower^T. Entries that are zero are left out.
TriangularFactor exact_triangle(const StiffnessFactor& factor);

/// Turns columns whose covariance is the identity into columns whose covariance is A^-1.
void solve_with_exact_transpose(const StiffnessFactor& factor, MatrixRef vectors);

/// y = A x, where the two may be one array.
void multiply_with_matrix(const StiffnessFactor& factor, ConstMatrixRef x, MatrixRef y);

}  // namespace fadeout::detail
