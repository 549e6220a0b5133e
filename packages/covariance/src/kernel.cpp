#include <fadeout/core/detail/quiet_arithmetic.hpp>
#include <fadeout/core/errors.hpp>
#include <fadeout/covariance/detail/kernel_definition.hpp>
#include <fadeout/covariance/kernel.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace fadeout {
namespace {

using detail::KernelDefinition;

/// The bounds leave room to multiply and divide without overflow.
void require_positive(const char* name, double value, double least = 1e-150, double most = 1e150) {
  const detail::QuietArithmetic quiet;
  if (!(value > 0.0) || std::isinf(value)) {
    throw InputError(fmt::format("{} is {}; it must be positive and finite", name, value));
  }
  if (value < least || value > most) {
    throw InputError(
        fmt::format("{} is {}; it must lie between {} and {}", name, value, least, most));
  }
}

std::shared_ptr<const KernelDefinition> complete(KernelDefinition definition,
                                                 const Lengths& lengths, double variance) {
  if (lengths.values().empty()) {
    throw InputError("the kernel has no length; give one, or one for each axis");
  }
  for (const double length : lengths.values()) require_positive("length", length, 1e-300, 1e300);
  require_positive("variance", variance);
  definition.lengths = lengths.values();
  definition.radial.profile.variance = variance;
  return std::make_shared<const KernelDefinition>(std::move(definition));
}

KernelDefinition matern(double nu, std::string heading) {
  if (!(nu > 0.0)) throw InputError(fmt::format("nu is {}; it must be positive", nu));
  return {std::move(heading), {}, detail::matern_profile(nu), nullptr, nu};
}

KernelDefinition matern(double nu) {
  const detail::QuietArithmetic quiet;
  return matern(nu, fmt::format("Matern(nu {:.6g}, ", nu));
}

KernelDefinition cauchy(double alpha, double beta) {
  const detail::QuietArithmetic quiet;
  if (!(alpha > 0.0 && alpha <= 2.0)) {
    throw InputError(fmt::format(
        "alpha is {}; the Cauchy kernel is positive definite only for 0 < alpha <= 2", alpha));
  }
  require_positive("alpha", alpha);
  require_positive("beta", beta);
  return {fmt::format("Cauchy(alpha {}, beta {}, ", alpha, beta),
          {},
          detail::cauchy_profile(alpha, beta),
          nullptr,
          alpha == 2.0 ? std::numeric_limits<double>::infinity() : alpha / 2};
}

KernelDefinition periodic(double period) {
  require_positive("period", period);
  KernelDefinition definition =
      matern(std::numeric_limits<double>::infinity(), fmt::format("Periodic(period {}, ", period));
  definition.period = period;
  return definition;
}

/// The sum of two kernels over its variance.
class SumFunction final : public detail::UserFunction {
 public:
  SumFunction(Kernel first, Kernel second) : first_(std::move(first)), second_(std::move(second)) {}

  bool needs_coordinates() const override { return true; }
  void evaluate(const Batch& batch, double* values) const override {
    const double variance = first_.variance() + second_.variance();
    for (Index k = 0; k < batch.count; ++k) {
      const double* x = batch.x + Offset{k} * batch.dimension;
      values[k] =
          (first_(x, batch.y, batch.dimension) + second_(x, batch.y, batch.dimension)) / variance;
    }
  }

 private:
  Kernel first_;
  Kernel second_;
};

std::string describe(const KernelDefinition& kernel) {
  if (kernel.heading.back() == ')') return kernel.heading;
  return fmt::format("{}length {:.6g}, variance {:.6g}){}", kernel.heading,
                     fmt::join(kernel.lengths, " x "), kernel.radial.profile.variance,
                     kernel.addend ? " + " + describe(*kernel.addend) : "");
}

}  // namespace

Kernel operator+(const Kernel& first, const Kernel& second) {
  const auto is_plain = [](const KernelDefinition& kernel) {
    return !kernel.user && !kernel.addend && kernel.period == 0.0;
  };
  KernelDefinition sum = detail::definition_of(first);
  if (is_plain(sum) && is_plain(detail::definition_of(second))) {
    sum.addend = second.state_;
  } else {
    sum = {first.description() + " + " + second.description(),
           first.lengths(),
           {},
           std::make_shared<SumFunction>(first, second),
           {}};
    sum.radial.profile.variance = first.variance() + second.variance();
    sum.sums_stationary_terms = detail::definition_of(first).is_stationary() &&
                                detail::definition_of(second).is_stationary();
  }
  // On coarse scales the smoother term may rule, and it asks the more of a factor.
  const auto& one = detail::definition_of(first).smoothness;
  const auto& other = detail::definition_of(second).smoothness;
  sum.smoothness =
      one && other ? std::optional(std::min(std::max(*one, *other), std::min(*one, *other) + 2.0))
                   : std::nullopt;
  return Kernel(std::make_shared<const KernelDefinition>(std::move(sum)));
}

Points detail::KernelDefinition::on_torus(ConstMatrixRef points) const {
  Points torus{{}, 2 * points.columns()};
  torus.coordinates.reserve(Offset{points.rows()} * torus.dimension);
  for (Index row = 0; row < points.rows(); ++row) {
    for (Index axis = 0; axis < points.columns(); ++axis) {
      const double angle = 2 * half_angle(points(row, axis));
      torus.coordinates.push_back(std::cos(angle) / chord_length(axis));
      torus.coordinates.push_back(std::sin(angle) / chord_length(axis));
    }
  }
  return torus;
}

void detail::KernelDefinition::require_dimension(Index dimension) const {
  if (addend) addend->require_dimension(dimension);
  if (lengths.size() != 1 && lengths.size() != static_cast<std::size_t>(dimension)) {
    throw InputError(fmt::format(
        "the kernel has {} lengths, but the points have {} coordinates; give one length, or one "
        "for each axis",
        lengths.size(), dimension));
  }
}

Kernel::Kernel(std::shared_ptr<const detail::UserFunction> function, const Lengths& lengths,
               double variance)
    : Kernel(complete({"user function(", {}, {}, std::move(function), {}}, lengths, variance)) {}

Matern::Matern(double nu, const Lengths& lengths, double variance)
    : Kernel(complete(matern(nu), lengths, variance)) {}

Cauchy::Cauchy(double alpha, double beta, const Lengths& lengths, double variance)
    : Kernel(complete(cauchy(alpha, beta), lengths, variance)) {}

Gaussian::Gaussian(const Lengths& lengths, double variance)
    : Kernel(complete(matern(std::numeric_limits<double>::infinity(), "Gaussian("), lengths,
                      variance)) {}

Periodic::Periodic(const Lengths& lengths, double variance, double period)
    : Kernel(complete(periodic(period), lengths, variance)) {}

double Kernel::operator()(const double* x, const double* y, Index dimension) const {
  state_->require_dimension(dimension);
  const double square = state_->squared_distance(x, y, dimension);
  if (std::isnan(square)) return square;
  if (const auto& addend = state_->addend)
    return state_->radial.profile(square) +
           addend->radial.profile(addend->squared_distance(x, y, dimension));
  if (!state_->user) return state_->radial.profile(square);
  double value = 0.0;
  state_->user->evaluate({x, y, &square, dimension, 1}, &value);
  return variance() * value;
}

const std::vector<double>& Kernel::lengths() const { return state_->lengths; }

double Kernel::variance() const {
  return state_->radial.profile.variance +
         (state_->addend ? state_->addend->radial.profile.variance : 0.0);
}

std::string Kernel::description() const { return describe(*state_); }

}  // namespace fadeout
