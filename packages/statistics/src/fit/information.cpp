#include "information.hpp"

#include <fadeout/core/detail/assertions.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace fadeout::detail {
namespace {

/// Information below this counts as none, so that its reciprocal stays finite.
constexpr double least_information = 1e-100;
/// Added to the unit diagonal, so that parameters which the data cannot tell apart leave the matrix
/// regular. A larger ridge would shorten steps and standard errors.
constexpr double information_ridge = 1e-10;
/// An inverse with a diagonal entry above this shows the ridge, and the error counts as infinite.
constexpr double most_variance_inflation = 1e9;

}  // namespace

std::vector<double> equilibrate(Matrix& a) {
  FADEOUT_ASSERT(a.rows() == a.columns());
  std::vector<double> scales(a.rows());
  for (Index j = 0; j < a.rows(); ++j)
    scales[j] = 1 / std::sqrt(std::max(a(j, j), least_information));
  for (Index j = 0; j < a.rows(); ++j) {
    for (Index i = 0; i < a.rows(); ++i)
      a(i, j) = i == j ? 1.0 + information_ridge : a(i, j) * scales[i] * scales[j];
  }
  return scales;
}

double latitude_of(const Matrix& information, Index j) {
  double most = least_information;
  for (Index k = 0; k < information.rows(); ++k) most = std::max(most, information(k, k));
  return std::sqrt(most / std::max(information(j, j), least_information));
}

std::vector<double> standard_errors(const Matrix& information) {
  Matrix scaled = information;
  std::vector<double> errors = equilibrate(scaled);
  Matrix inverse = identity<double>(scaled.rows());
  solve_general(scaled, inverse);
  for (Index j = 0; j < scaled.rows(); ++j) {
    const bool is_known = information(j, j) > least_information && inverse(j, j) > 0.0 &&
                          inverse(j, j) < most_variance_inflation;
    errors[j] =
        is_known ? errors[j] * std::sqrt(inverse(j, j)) : std::numeric_limits<double>::infinity();
  }
  return errors;
}

}  // namespace fadeout::detail
