#include "parameters.hpp"

#include <fadeout/covariance/detail/kernel_definition.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace fadeout::detail {
namespace {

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

Parameters::Parameters(const FitOptions& options, ConstMatrixRef points, double sample_variance)
    : terms_(options.terms),
      nugget_(options.nugget.value_or(options.fits_nugget ? 0.05 * sample_variance : 0.0)) {
  const std::vector<Interval> box = bounding_box(points);
  for (Index t = 0; t < static_cast<Index>(terms_.size()); ++t)
    add_term(options, t, box, sample_variance);
  // This refuses a start that is out of range.
  matrix(points);
  if (!options.fits_nugget) return;
  free_.push_back({Kind::nugget, 0, {}, {1e-9 * sample_variance, 1e3 * sample_variance}, "nugget"});
  nugget_ = std::max(nugget_, 1e-6 * sample_variance);
}

void Parameters::add_term(const FitOptions& options, Index t, const std::vector<Interval>& box,
                          double sample_variance) {
  KernelTerm& term = terms_[t];
  const std::string prefix = t == 0 ? "" : fmt::format("term{}.", t + 1);
  if (term.variance == 0.0) term.variance = sample_variance / static_cast<double>(terms_.size());
  if (options.fits_variance)
    free_.push_back({Kind::variance,
                     t,
                     {},
                     {1e-9 * sample_variance, 1e6 * sample_variance},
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
    if (is_flat || term.family == KernelFamily::periodic) extent = 5.0;
    // Each further term starts on a finer scale, so that they can part.
    for (const Index a : groups[g])
      term.lengths[a] = is_unset ? 0.1 * extent * std::pow(0.1, t) : term.lengths[a];
    if (!options.fits_lengths || is_flat) continue;
    free_.push_back({Kind::length,
                     t,
                     groups[g],
                     {1e-9 * extent, 1e3 * extent},
                     prefix + (groups.size() == 1 ? "length" : fmt::format("length[{}]", g))});
  }
  if (options.fits_nu && term.family == KernelFamily::matern) {
    term.nu = std::clamp(term.nu, 0.05, 10.0);
    free_.push_back({Kind::nu, t, {}, {0.05, 10.0}, prefix + "nu"});
  }
}

double Parameters::value(Index j) const {
  const Free& free = free_[j];
  const KernelTerm& term = terms_[free.term];
  if (free.kind == Kind::variance) return term.variance;
  if (free.kind == Kind::length) return term.lengths[free.axes[0]];
  return free.kind == Kind::nu ? term.nu : nugget_;
}

Interval Parameters::room(Index j) const {
  return {std::min(0.0, std::log(free_[j].bounds.lower / value(j))),
          std::max(0.0, std::log(free_[j].bounds.upper / value(j)))};
}

Parameters Parameters::moved(Index j, double step) const {
  Parameters result = *this;
  const Free& free = free_[j];
  KernelTerm& term = result.terms_[free.term];
  const double changed = value(j) * std::exp(step);
  for (const Index a : free.axes) term.lengths[a] = changed;
  if (free.kind == Kind::variance) term.variance = changed;
  if (free.kind == Kind::nu) term.nu = changed;
  if (free.kind == Kind::nugget) result.nugget_ = changed;
  return result;
}

Parameters Parameters::moved(const Matrix& steps) const {
  Parameters result = *this;
  for (Index j = 0; j < count(); ++j) result = result.moved(j, steps(j));
  return result;
}

std::vector<Direction> Parameters::directions() const {
  // Central differences of the entries are good to about 1e-9.
  constexpr double step = 1e-4;
  std::vector<Direction> result;
  for (Index j = 0; j < count(); ++j) {
    const auto term_at = [&](double change) {
      return to_kernel({moved(j, change).terms_[free_[j].term]});
    };
    if (is_nugget(j)) {
      result.push_back({nugget_, 0.0, 0.0});
    } else if (free_[j].kind == Kind::variance && terms_.size() == 1) {
      result.push_back({-nugget_, 1.0, 0.0});
    } else {
      result.push_back({0.0, 0.0, 0.5 / step, std::pair(term_at(step), term_at(-step))});
    }
  }
  return result;
}

}  // namespace fadeout::detail
