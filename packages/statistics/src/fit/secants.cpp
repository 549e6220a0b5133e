#include "secants.hpp"

#include <fadeout/core/detail/blocks.hpp>

#include "information.hpp"

#include <algorithm>
#include <cmath>

namespace fadeout::detail {
namespace {

/// A step corrects the model only if it saw this share of the assumed curvature. With less the
/// corrected matrix would be nearly singular.
constexpr double least_secant_curvature = 0.02;
/// The step that measures a curvature. A shorter one enlarges the rounding of the gradient.
constexpr double measuring_step = 1e-4;
/// A nugget that hardly matters is stepped by at most this multiple of itself.
constexpr double most_measuring_share = 1e8;

/// Multiplies the nugget's entry by a power of the nugget.
Matrix times_nugget(Matrix column, const Parameters& parameters, int power) {
  for (Index j = 0; j < column.rows(); ++j) {
    if (parameters.is_nugget(j)) column(j) *= std::pow(parameters.value(j), power);
  }
  return column;
}

/// The curvature less the information, by forward differences of the gradient.
std::optional<Matrix> measured_excess(const ScoredParameters& at, const Objective& objective) {
  const Index count = at.parameters.count();
  Matrix excess(count, count);
  for (Index j = 0; j < count; ++j) {
    Matrix step(count, 1);
    step(j) =
        at.parameters.is_nugget(j)
            ? std::min(measuring_step * latitude_of(at.score.information, j), most_measuring_share)
            : measuring_step;
    const Parameters trial = at.parameters.stepped(step);
    const std::optional<Score> next = objective(trial);
    if (!next) return std::nullopt;
    const Secant secant = secant_between(at, step, {trial, *next});
    add_block(excess, times_nugget(secant.excess, at.parameters, 1), 0.5 / step(j), 0, j);
  }
  add_block(excess, adjoint(excess));
  return excess;
}

}  // namespace

Secant secant_between(const ScoredParameters& from, const Matrix& step,
                      const ScoredParameters& to) {
  Secant secant{times_nugget(step, from.parameters, 1), Matrix(step.rows(), 1)};
  // The information explains the mean of what it says at the two ends.
  const auto add_end = [&](const ScoredParameters& end, double sign) {
    Matrix part(step.rows(), 1);
    add_block(part, end.score.gradient, sign);
    add_product(part, -0.5, end.score.information, Op::plain,
                times_nugget(secant.step, end.parameters, -1));
    add_block(secant.excess, times_nugget(part, end.parameters, -1));
  };
  add_end(from, 1.0);
  add_end(to, -1.0);
  return secant;
}

Matrix corrected_curvature(const ScoredParameters& at, const std::vector<Secant>& secants) {
  Matrix curvature = at.score.information;
  for (const Secant& secant : secants) {
    const Matrix step = times_nugget(secant.step, at.parameters, -1);
    Matrix fall = times_nugget(secant.excess, at.parameters, 1);
    add_product(fall, 1.0, at.score.information, Op::plain, step);
    const Matrix expected = product(curvature, step);
    const double seen = product(step, Op::adjoint, fall)(0);
    const double assumed = product(step, Op::adjoint, expected)(0);
    if (!(seen > least_secant_curvature * assumed && assumed > 0.0)) continue;
    add_product(curvature, -1 / assumed, expected, Op::plain, expected, Op::adjoint);
    add_product(curvature, 1 / seen, fall, Op::plain, fall, Op::adjoint);
  }
  return curvature;
}

/// They lie along the eigenvectors of the excess against the information. Those are conjugate in
/// both, so no correction undoes another.
std::vector<Secant> measured_secants(const ScoredParameters& at, const Objective& objective) {
  const std::optional<Matrix> excess = measured_excess(at, objective);
  Matrix lower = at.score.information;
  const std::vector<double> scales = equilibrate(lower);
  if (!excess || !cholesky_in_place(lower)) return {};
  const Index count = lower.rows();
  Matrix whitening(count, count);
  for (Index j = 0; j < count; ++j) whitening(j, j) = scales[j];
  solve_lower(lower, Op::plain, whitening);
  Matrix axes = congruence(whitening, Op::plain, *excess);
  const std::vector<double> ratios = eigen_in_place(axes);
  const Matrix steps = product(whitening, Op::adjoint, axes);
  std::vector<Secant> secants;
  for (Index k = 0; k < count; ++k) {
    if (!(ratios[k] > 0.0)) continue;
    const Matrix step = block_of(steps, 0, count, k, 1);
    secants.push_back({times_nugget(step, at.parameters, 1),
                       times_nugget(product(*excess, step), at.parameters, -1)});
  }
  return secants;
}

}  // namespace fadeout::detail
