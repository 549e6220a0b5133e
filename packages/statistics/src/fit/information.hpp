#pragma once

// What is read off a Fisher information, whose entries may differ by many orders of magnitude.

#include <fadeout/core/detail/algebra/dense_algebra.hpp>

#include <vector>

namespace fadeout::detail {

/// Scales a matrix to a unit diagonal, with a ridge that keeps it regular. Returns the scales.
std::vector<double> equilibrate(Matrix& a);

/// How many times longer a step along parameter `j` must be, to matter as much as one along the
/// parameter that the data tell best.
double latitude_of(const Matrix& information, Index j);

/// From the inverse of the information.
std::vector<double> standard_errors(const Matrix& information);

}  // namespace fadeout::detail
