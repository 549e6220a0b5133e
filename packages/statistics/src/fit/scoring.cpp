#include "scoring.hpp"

#include <fadeout/core/detail/assertions.hpp>
#include <fadeout/core/detail/progress.hpp>

#include "information.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace fadeout::detail {
namespace {

/// Ends the active-set method if rounding makes it cycle. With too few, steps would stop short.
constexpr Index active_set_rounds_per_parameter = 6;
/// The radius of the box, in the logarithms: at first, at most, and where the ascent gives up. A
/// larger box takes fewer steps from a poor start, and more of them are refused.
constexpr double first_trust_radius = 1.0;
constexpr double most_trust_radius = 2.0;
constexpr double least_trust_radius = 1e-7;
/// The nugget's logarithm may move this many times as far, so that it nears zero in few steps.
constexpr double nugget_reach = 4.0;
/// A nugget that is too small to matter may also move by this share of its latitude, so that it
/// comes back from zero in one step.
constexpr double nugget_latitude_share = 0.25;
/// The radius grows by the factor after a step that achieves this share of the promised gain.
constexpr double least_achieved_share = 0.1;
constexpr double trust_radius_growth = 2.0;
/// Otherwise it becomes one of these shares of the step: the larger if the step has corrected the
/// model. Smaller shares waste fewer trials, and leave shorter steps.
constexpr double informed_trust_shrinkage = 0.6;
constexpr double blind_trust_shrinkage = 0.4;
/// A step that needs a larger box says little about the curvature at its end.
constexpr double longest_secant = 0.7;
constexpr Index secants_a_parameter = 2;
/// Progress is shown as the fall of the promised gain's logarithm over this range.
constexpr double progress_log_range = 20.0;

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
    for (Index i = 0; i < slope.rows() && held[j]; ++i) {
      curvature(i, j) = i == j ? 1.0 : 0.0;
      curvature(j, i) = curvature(i, j);
    }
  }
  solve_general(curvature, direction);
  for (Index j = 0; j < slope.rows(); ++j) direction(j) *= scales[j];
  return direction;
}

/// Maximises the quadratic model within a box, by the active-set method.
Matrix best_step(const Matrix& curvature, const Matrix& gradient,
                 const std::vector<Interval>& box) {
  const Index count = gradient.rows();
  FADEOUT_ASSERT(curvature.rows() == count && static_cast<Index>(box.size()) == count);
  Matrix step(count, 1);
  std::vector<bool> held(count, false);
  for (Index round = 0; round < active_set_rounds_per_parameter * count; ++round) {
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

std::vector<Interval> trust_region(const ScoredParameters& at, double radius) {
  std::vector<Interval> box;
  for (Index j = 0; j < at.parameters.count(); ++j) {
    const Interval room = at.parameters.room(j);
    if (!at.parameters.is_nugget(j)) {
      box.push_back({std::max(room.lower, -radius), std::min(room.upper, radius)});
      continue;
    }
    const double latitude = radius * nugget_latitude_share * latitude_of(at.score.information, j);
    const double lowest = std::expm1(std::max(room.lower, -nugget_reach * most_trust_radius));
    const double down = std::min(std::expm1(-nugget_reach * radius), -latitude);
    const double up = std::max(std::expm1(nugget_reach * radius), latitude);
    box.push_back({std::max(lowest, down), std::min(std::expm1(room.upper), up)});
  }
  return box;
}

/// That of the least trust region which holds the step.
double radius_for(const ScoredParameters& at, const Matrix& step) {
  double radius = 0.0;
  for (Index j = 0; j < step.rows(); ++j) {
    double needed = std::fabs(step(j));
    if (at.parameters.is_nugget(j)) {
      needed = std::min(std::fabs(std::log1p(step(j))) / nugget_reach,
                        needed / (nugget_latitude_share * latitude_of(at.score.information, j)));
    }
    radius = std::max(radius, needed);
  }
  return radius;
}

/// `achieved` is the share of the promised gain, and `longest` the step's length in the box's
/// terms.
double next_trust_radius(double radius, double achieved, double longest, bool informs) {
  if (achieved > least_achieved_share)
    return std::min(most_trust_radius, trust_radius_growth * radius);
  return (informs ? informed_trust_shrinkage : blind_trust_shrinkage) * longest;
}

}  // namespace

Ascent ascend(Ascent start, const Objective& objective, int most, double enough) {
  Ascent now = std::move(start);
  std::vector<Secant>& secants = now.secants;
  for (double radius = first_trust_radius; radius > least_trust_radius; ++now.iterations) {
    const Score& score = now.score;
    const Matrix plain =
        best_step(score.information, score.gradient, trust_region(now, most_trust_radius));
    const double hope = gain_of(score.information, score.gradient, plain);
    now.converged = hope < enough;
    if (now.converged || now.iterations >= most) break;
    report_progress(
        "fit", std::clamp(1.0 - std::log(hope / negligible_gain) / progress_log_range, 0.0, 1.0));

    const Matrix curvature = corrected_curvature(now, secants);
    const Matrix step = best_step(curvature, score.gradient, trust_region(now, radius));
    Parameters trial = now.parameters.stepped(step);
    std::optional<Score> next = objective(trial);
    const double achieved =
        next ? (next->loglik - score.loglik) / gain_of(curvature, score.gradient, step) : -1.0;
    const double longest = radius_for(now, step);
    const bool informs = next && longest < longest_secant;
    if (informs) {
      if (static_cast<Index>(secants.size()) > secants_a_parameter * step.rows())
        secants.erase(secants.begin());
      secants.push_back(secant_between(now, step, {trial, *next}));
    }
    radius = next_trust_radius(radius, achieved, longest, informs);
    if (!(achieved > 0.0)) continue;
    now.parameters = std::move(trial);
    now.score = std::move(*next);
  }
  return now;
}

}  // namespace fadeout::detail
