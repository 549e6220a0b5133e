#include "scoring.hpp"

#include <fadeout/core/detail/progress.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace fadeout::detail {
namespace {

/// A difference of log-likelihoods that is a twentieth of a standard error.
constexpr double negligible_gain = 1e-3;

/// Scales a matrix to a unit diagonal, and returns the scales.
std::vector<double> equilibrate(Matrix& a) {
  std::vector<double> scales(a.rows());
  for (Index j = 0; j < a.rows(); ++j) scales[j] = 1 / std::sqrt(std::max(a(j, j), 1e-100));
  for (Index j = 0; j < a.rows(); ++j) {
    for (Index i = 0; i < a.rows(); ++i)
      a(i, j) = i == j ? 1.0 + 1e-10 : a(i, j) * scales[i] * scales[j];
  }
  return scales;
}

double gain_of(const Matrix& curvature, const Matrix& gradient, const Matrix& step) {
  return product(gradient, Op::adjoint, step)(0) -
         0.5 * congruence(step, Op::adjoint, curvature)(0);
}

/// The Newton step from `step` in the coordinates that are not held.
Matrix free_direction(Matrix curvature, const Matrix& slope, const std::vector<bool>& held) {
  const std::vector<double> scales = equilibrate(curvature);
  Matrix direction = slope;
  for (Index j = 0; j < slope.rows(); ++j) {
    direction(j) *= held[j] ? 0.0 : scales[j];
    for (Index i = 0; i < slope.rows() && held[j]; ++i)
      curvature(i, j) = curvature(j, i) = i == j ? 1.0 : 0.0;
  }
  solve_general(curvature, direction);
  for (Index j = 0; j < slope.rows(); ++j) direction(j) *= scales[j];
  return direction;
}

/// Maximises the quadratic model within a box, by the active-set method.
Matrix best_step(const Matrix& curvature, const Matrix& gradient,
                 const std::vector<Interval>& box) {
  const Index count = gradient.rows();
  Matrix step(count, 1);
  std::vector<bool> held(count, false);
  for (Index round = 0; round < 6 * count; ++round) {
    Matrix slope = gradient;
    add_product(slope, -1.0, curvature, Op::plain, step);
    const Matrix direction = free_direction(curvature, slope, held);
    double share = 1.0;
    Index blocking = -1;
    for (Index j = 0; j < count; ++j) {
      const double room = (direction(j) > 0.0 ? box[j].upper : box[j].lower) - step(j);
      if (std::fabs(room) >= share * std::fabs(direction(j))) continue;
      share = std::fabs(room / direction(j));
      blocking = j;
    }
    add_block(step, direction, share);
    if (blocking >= 0) {
      held[blocking] = true;
      continue;
    }
    add_product(slope, -1.0, curvature, Op::plain, direction);
    const auto pulls_inward = [&](Index j) {
      return held[j] && slope(j) * (box[j].middle() - step(j)) > 0.0;
    };
    Index freed = 0;
    while (freed < count && !pulls_inward(freed)) ++freed;
    if (freed == count) break;
    held[freed] = false;
  }
  return step;
}

/// The likelihood is nearer to quadratic in the nugget than in its logarithm, and often peaks at
/// zero. So the nugget's step is a share of itself.
std::vector<Interval> trust_region(const Parameters& parameters, double radius) {
  std::vector<Interval> box;
  for (Index j = 0; j < parameters.count(); ++j) {
    const Interval room = parameters.room(j);
    const double reach = parameters.is_nugget(j) ? 4 * radius : radius;
    const Interval side{std::max(room.lower, -reach), std::min(room.upper, reach)};
    box.push_back(parameters.is_nugget(j) ? Interval{std::expm1(side.lower), std::expm1(side.upper)}
                                          : side);
  }
  return box;
}

Matrix to_logarithms(const Parameters& parameters, Matrix step) {
  for (Index j = 0; j < step.rows(); ++j)
    step(j) = parameters.is_nugget(j) ? std::log1p(step(j)) : step(j);
  return step;
}

/// A step, and how far the gradient fell along it.
struct Secant {
  Matrix step;
  Matrix fall;
};

/// Where the model is wrong the information is not the curvature, and plain scoring crawls or
/// swings. The last short steps correct it, by the BFGS formula.
Matrix corrected(Matrix curvature, const std::vector<Secant>& secants) {
  for (const auto& [step, fall] : secants) {
    const Matrix expected = product(curvature, step);
    const double seen = product(step, Op::adjoint, fall)(0);
    const double assumed = product(step, Op::adjoint, expected)(0);
    if (!(seen > 0.02 * assumed && assumed > 0.0)) continue;
    add_product(curvature, -1 / assumed, expected, Op::plain, expected, Op::adjoint);
    add_product(curvature, 1 / seen, fall, Op::plain, fall, Op::adjoint);
  }
  return curvature;
}

bool is_short(const Parameters& parameters, const Matrix& logarithms, const Score& score) {
  for (Index j = 0; j < logarithms.rows(); ++j) {
    const bool matters = !parameters.is_nugget(j) || score.information(j, j) > 1e-3;
    if (matters && std::fabs(logarithms(j)) > 0.35) return false;
  }
  return true;
}

}  // namespace

Ascent ascend(Ascent start, const Objective& objective, int most) {
  Ascent now = std::move(start);
  std::vector<Secant> secants;
  for (double radius = 1.0; radius > 1e-7; ++now.iterations) {
    const Score& score = now.score;
    const Matrix plain =
        best_step(score.information, score.gradient, trust_region(now.parameters, 2.0));
    const double hope = gain_of(score.information, score.gradient, plain);
    now.converged = hope < negligible_gain;
    if (now.converged || now.iterations >= most) break;
    report_progress("fit", std::clamp(1.0 - std::log(hope / negligible_gain) / 20, 0.0, 1.0));

    const Matrix curvature = corrected(score.information, secants);
    const Matrix step = best_step(curvature, score.gradient, trust_region(now.parameters, radius));
    const Matrix logarithms = to_logarithms(now.parameters, step);
    Parameters trial = now.parameters.moved(logarithms);
    std::optional<Score> next = objective(trial);
    const double achieved =
        next ? (next->loglik - score.loglik) / gain_of(curvature, score.gradient, step) : -1.0;
    double longest = 0.0;
    for (Index j = 0; j < step.rows(); ++j)
      longest = std::max(longest, std::fabs(logarithms(j)) / (trial.is_nugget(j) ? 4 : 1));
    const bool informs = next && is_short(trial, logarithms, score);
    if (informs) {
      Matrix fall = score.gradient;
      add_block(fall, next->gradient, -1.0);
      secants.push_back({logarithms, std::move(fall)});
    }
    if (!informs || static_cast<Index>(secants.size()) > step.rows() + 1)
      secants.erase(secants.begin(), informs ? secants.begin() + 1 : secants.end());
    radius = achieved > 0.1 ? std::min(2.0, 2 * radius) : (informs ? 0.6 : 0.4) * longest;
    if (!(achieved > 0.0)) continue;
    now.parameters = std::move(trial);
    now.score = std::move(*next);
  }
  return now;
}

std::vector<double> standard_errors(const Matrix& information) {
  Matrix scaled = information;
  std::vector<double> errors = equilibrate(scaled);
  Matrix inverse = identity<double>(scaled.rows());
  solve_general(scaled, inverse);
  for (Index j = 0; j < scaled.rows(); ++j) {
    const bool is_known = information(j, j) > 1e-100 && inverse(j, j) > 0.0 && inverse(j, j) < 1e9;
    errors[j] =
        is_known ? errors[j] * std::sqrt(inverse(j, j)) : std::numeric_limits<double>::infinity();
  }
  return errors;
}

}  // namespace fadeout::detail
