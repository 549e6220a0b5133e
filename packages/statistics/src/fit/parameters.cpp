#include "parameters.hpp"

#include <fadeout/core/detail/assertions.hpp>
#include <fadeout/core/detail/indices.hpp>
#include <fadeout/covariance/detail/kernel_definition.hpp>
#include <fadeout/geometry/detail/turned_planes.hpp>

#include "frame.hpp"
#include "information.hpp"
#include "observed.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace fadeout::detail {
namespace {

/// An unset nugget starts at this share of the values' variance, and any that is fitted at no less
/// than the second. From a smaller start the matrix is more often singular, and from a larger one a
/// fit of clean data has further to go.
constexpr double starting_nugget_share = 0.05;
constexpr double least_starting_nugget_share = 1e-6;
/// The bounds of a fit, as multiples of the values' variance or of the points' extent. They stop a
/// parameter that the data do not determine. Narrower ones could cut off a true maximum.
constexpr double least_parameter_share = 1e-9;
constexpr double most_nugget_share = 1e3;
constexpr double most_variance_share = 1e6;
constexpr double most_length_share = 1e3;
/// On values without noise the variance may grow far beyond theirs. A fitted nugget keeps this
/// share of it, so that the matrix stays regular.
constexpr double nugget_trace_share = 1e-11;
/// The bounds of nu. Towards the first the process looks like noise, and towards the second its
/// matrix grows singular.
constexpr double least_fitted_nu = 0.05;
constexpr double most_fitted_nu = 10.0;
/// An unset length starts at this share of the extent. A longer start is more often singular, and
/// at a much shorter one the points are uncorrelated and show no slope.
constexpr double starting_length_share = 0.1;
/// Each further term starts on a scale that is finer by this factor, so that the terms can part.
constexpr double term_length_ratio = 0.1;
/// Stands for the extent where the points have none, or the kernel is periodic. It sets only the
/// start and the bounds of the length.
constexpr double stand_in_extent = 5.0;
/// The step in the logarithm of nu at which central differences of the entries are good to about
/// 1e-9. A shorter one enlarges their rounding, and a longer one the error of the formula.
constexpr double nu_difference_step = 1e-4;
/// Equal lengths have no direction, and so show no slope in an angle. Where angles are fitted,
/// lengths that start equal are parted by this factor.
constexpr double turned_length_ratio = 1.3;
/// An ellipse repeats after half a turn, so a step of one is half a radian.
constexpr double degrees_a_step = 0.5 / radians_per_degree;

/// The axes of each length.
std::vector<std::vector<Index>> axes_of_lengths(const FitOptions& options, Index dimension) {
  const std::vector<Index>& which = options.length_of_axis;
  if (which.empty()) return {{0}};
  std::vector<std::vector<Index>> axes;
  for (std::size_t a = 0; a < which.size(); ++a) {
    if (which.size() != static_cast<std::size_t>(dimension) || which[a] < 0 ||
        which[a] > static_cast<Offset>(axes.size())) {
      throw InputError(fmt::format(
          "length_of_axis needs {} entries, which bring in the lengths 0, 1 and so on in turn",
          dimension));
    }
    axes.resize(std::max<std::size_t>(axes.size(), which[a] + 1));
    axes[which[a]].push_back(static_cast<Index>(a));
  }
  return axes;
}

}  // namespace

Parameters::Parameters(const FitOptions& options, const Observations& data, double sample_variance)
    : terms_(options.terms),
      nugget_(options.nugget.value_or(options.fits_nugget ? starting_nugget_share * sample_variance
                                                          : 0.0)),
      angles_(options.angles),
      dimension_(data.points.columns()),
      has_own_noise_(data.noise.rows() > 0) {
  const std::vector<Interval> box = bounding_box(rotated(data.points, angles_));
  for (Index t = 0; t < static_cast<Index>(terms_.size()); ++t)
    add_term(options, t, box, sample_variance);
  if (options.fits_angles) add_angles(options);
  // This refuses a start that is out of range.
  matrix(data);
  if (!options.fits_nugget) return;
  trace_share_ = nugget_trace_share;
  free_.push_back({Kind::nugget,
                   0,
                   {},
                   {least_parameter_share * sample_variance, most_nugget_share * sample_variance},
                   "nugget"});
  nugget_ = std::max(nugget_, least_starting_nugget_share * sample_variance);
}

void Parameters::add_term(const FitOptions& options, Index t, const std::vector<Interval>& box,
                          double sample_variance) {
  KernelTerm& term = terms_[t];
  const std::string prefix = t == 0 ? "" : fmt::format("term{}.", t + 1);
  if (term.variance == 0.0) term.variance = sample_variance / static_cast<double>(terms_.size());
  if (options.fits_variance)
    free_.push_back(
        {Kind::variance,
         t,
         {},
         {least_parameter_share * sample_variance, most_variance_share * sample_variance},
         prefix + "variance"});

  const std::vector<std::vector<Index>> groups =
      axes_of_lengths(options, static_cast<Index>(box.size()));
  const bool is_unset = term.lengths.empty();
  if (options.length_of_axis.empty() && term.lengths.size() > 1 && options.fits_lengths)
    throw InputError("the fit starts from several lengths but has one to fit; set length_of_axis");
  if (term.lengths.size() <= 1)
    term.lengths.resize(std::max<std::size_t>(1, options.length_of_axis.size()),
                        is_unset ? 1.0 : term.lengths[0]);
  definition_of(to_kernel({term})).require_dimension(static_cast<Index>(box.size()));
  for (std::size_t g = 0; g < groups.size(); ++g) {
    double extent = 0.0;
    for (std::size_t a = 0; a < box.size(); ++a) {
      if (groups.size() == 1 || options.length_of_axis[a] == static_cast<Index>(g))
        extent = std::hypot(extent, 2 * box[a].half_width());
    }
    const bool is_flat = extent == 0.0;
    if (is_flat || term.family == KernelFamily::periodic) extent = stand_in_extent;
    if (is_unset) {
      for (const Index a : groups[g])
        term.lengths[a] = starting_length_share * extent * std::pow(term_length_ratio, t);
    }
    if (!options.fits_lengths || is_flat) continue;
    free_.push_back({Kind::length,
                     t,
                     groups[g],
                     {least_parameter_share * extent, most_length_share * extent},
                     prefix + (groups.size() == 1 ? "length" : fmt::format("length[{}]", g))});
  }
  if (options.fits_nu && term.family == KernelFamily::matern) {
    term.nu = std::clamp(term.nu, least_fitted_nu, most_fitted_nu);
    free_.push_back({Kind::nu, t, {}, {least_fitted_nu, most_fitted_nu}, prefix + "nu"});
  }
}

void Parameters::add_angles(const FitOptions& options) {
  if (angles_.empty())
    throw InputError("there is no angle to fit; give one to start from, or three");
  const std::size_t turned = angles_.size() == 1 ? 2 : 3;
  for (KernelTerm& term : terms_) {
    if (term.family == KernelFamily::periodic)
      throw InputError("the angles of a periodic kernel cannot be fitted; give them");
    if (term.lengths.size() < turned)
      throw InputError("one length has no direction; to fit angles, fit a length for each axis");
  }
  for (const Free& free : free_) {
    if (free.kind != Kind::length || static_cast<std::size_t>(free.axes[0]) >= turned) continue;
    std::vector<double>& lengths = terms_[free.term].lengths;
    double length = lengths[free.axes[0]];
    const auto is_near = [&](double other) {
      return std::max(length / other, other / length) < std::sqrt(turned_length_ratio);
    };
    while (std::any_of(lengths.begin(), lengths.begin() + free.axes[0], is_near))
      length /= turned_length_ratio;
    for (const Index a : free.axes) lengths[a] = length;
  }
  for (Index k = 0; k < static_cast<Index>(options.angles.size()); ++k)
    free_.push_back({Kind::angle, k, {}, {}, turned == 2 ? "angle" : fmt::format("angle[{}]", k)});
}

double Parameters::nugget() const {
  double sum = nugget_;
  for (const KernelTerm& term : terms_) sum += trace_share_ * term.variance;
  return sum;
}

KernelMatrix Parameters::matrix(const Observations& data) const {
  return observed_matrix(data, {to_kernel(terms_), nugget(), Trend::none, angles_});
}

double Parameters::value(Index j) const {
  FADEOUT_ASSERT(is_below(j, count()));
  const Free& free = free_[j];
  if (free.kind == Kind::angle) return reduced_angles(angles_)[free.term];
  const KernelTerm& term = terms_[free.term];
  if (free.kind == Kind::variance) return term.variance;
  if (free.kind == Kind::length) return term.lengths[free.axes[0]];
  return free.kind == Kind::nu ? term.nu : nugget_;
}

Interval Parameters::room(Index j) const {
  constexpr double endless = std::numeric_limits<double>::infinity();
  if (free_[j].kind == Kind::angle) return {-endless, endless};
  return {std::min(0.0, std::log(free_[j].bounds.lower / value(j))),
          std::max(0.0, std::log(free_[j].bounds.upper / value(j)))};
}

Parameters Parameters::moved(Index j, double step) const {
  Parameters result = *this;
  const Free& free = free_[j];
  if (free.kind == Kind::angle) {
    result.angles_ = turned_further(angles_, free.term, degrees_a_step * step);
    return result;
  }
  KernelTerm& term = result.terms_[free.term];
  const double changed = value(j) * std::exp(step);
  for (const Index a : free.axes) term.lengths[a] = changed;
  if (free.kind == Kind::variance) term.variance = changed;
  if (free.kind == Kind::nu) term.nu = changed;
  if (free.kind == Kind::nugget) result.nugget_ = changed;
  return result;
}

Parameters Parameters::stepped(const Matrix& steps) const {
  FADEOUT_ASSERT(steps.rows() == count() && steps.columns() == 1);
  Parameters result = *this;
  for (Index j = 0; j < count(); ++j)
    result = result.moved(j, is_nugget(j) ? std::log1p(steps(j)) : steps(j));
  return result;
}

/// The first kernels are the terms. It appends any others that it needs.
std::vector<DerivativePart> Parameters::parts_along(Index j, std::vector<Kernel>& kernels) const {
  const Free& free = free_[j];
  std::vector<DerivativePart> parts;
  if (free.kind == Kind::variance) {
    parts.push_back({free.term, 1.0});
  } else if (free.kind == Kind::nu) {
    for (const double step : {nu_difference_step, -nu_difference_step}) {
      parts.push_back({static_cast<Index>(kernels.size()), 0.5 / step});
      kernels.push_back(to_kernel({moved(j, step).terms_[free.term]}));
    }
  } else if (free.kind == Kind::angle) {
    const auto [from, towards] = turned_planes.at(free.term);
    for (Index t = 0; t < static_cast<Index>(terms_.size()); ++t) {
      const double ratio = terms_[t].lengths[towards] / terms_[t].lengths[from];
      parts.push_back({t, ratio - 1 / ratio, from, towards});
    }
  } else {
    // The periodic kernel has two components for each axis, whose squares fall with its length.
    const Index components = terms_[free.term].family == KernelFamily::periodic ? 2 : 1;
    for (const Index axis :
         terms_[free.term].lengths.size() == 1 ? consecutive(0, dimension_) : free.axes) {
      for (const Index c : consecutive(components * axis, components * (axis + 1)))
        parts.push_back({free.term, -2.0 / components, c, c});
    }
  }
  return parts;
}

Derivatives Parameters::derivatives() const {
  Derivatives result;
  for (const KernelTerm& term : terms_) result.kernels.push_back(to_kernel({term}));
  for (Index j = 0; j < count(); ++j) {
    if (is_nugget(j)) {
      result.directions.push_back({nugget_, 0.0});
    } else if (free_[j].kind == Kind::variance && terms_.size() == 1 && !has_own_noise_) {
      result.directions.push_back({-nugget_, 1.0});
    } else {
      const double trace = free_[j].kind == Kind::variance ? trace_share_ * value(j) : 0.0;
      result.directions.push_back({trace, 0.0, parts_along(j, result.kernels)});
    }
  }
  return result;
}

std::vector<Estimate> Parameters::estimates(const Matrix& information) const {
  // Takes changes of the logarithms, and of the angles in degrees, to steps.
  Matrix steps(count(), count());
  for (Index j = 0; j < count(); ++j) {
    if (free_[j].kind != Kind::angle) {
      steps(j, j) = 1.0;
    } else if (free_[j].term == 0) {
      add_block(steps, turns_of_angles(angles_), 1 / degrees_a_step, j, j);
    }
  }
  const std::vector<double> errors = standard_errors(congruence(steps, Op::adjoint, information));
  std::vector<Estimate> result;
  result.reserve(count());
  for (Index j = 0; j < count(); ++j) {
    result.push_back({name(j), is_nugget(j) ? nugget() : value(j),
                      errors[j] * (free_[j].kind == Kind::angle ? 1.0 : value(j))});
  }
  return result;
}

}  // namespace fadeout::detail
