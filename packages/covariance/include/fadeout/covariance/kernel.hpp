#pragma once

#include <fadeout/core/types.hpp>
#include <fadeout/covariance/detail/user_function.hpp>

#include <cstddef>
#include <initializer_list>
#include <memory>
#include <string>
#include <utility>
#include <vector>

namespace fadeout {

namespace detail {
struct Access;
struct KernelDefinition;
}  // namespace detail

/// One correlation length, or one for each axis. A kernel sees the scaled distance
/// r = |((x_1 - y_1) / length_1, ..., (x_d - y_d) / length_d)|.
class Lengths {
 public:
  Lengths(double length) : values_{length} {}
  Lengths(std::initializer_list<double> lengths) : values_(lengths) {}
  Lengths(std::vector<double> lengths) : values_(std::move(lengths)) {}

  const std::vector<double>& values() const { return values_; }

 private:
  std::vector<double> values_;
};

/// A symmetric positive definite function of two points. Kernels are immutable and cheap to copy;
/// the classes derived from this one only construct it. A parameter out of range is an InputError.
class Kernel {
 public:
  /// variance * function(r), for `double function(double r)` of the scaled distance. Several
  /// threads call the function at once.
  template <class Function>
  static Kernel radial(Function function, const Lengths& lengths = 1.0, double variance = 1.0) {
    return {std::make_shared<detail::UserRadialFunction<Function>>(std::move(function)), lengths,
            variance};
  }

  /// `double function(const double* x, const double* y)` of two points' coordinates. Several
  /// threads call it at once. `lengths` only tell the ordering how to weigh the axes.
  template <class Function>
  static Kernel pairwise(Function function, const Lengths& lengths = 1.0) {
    return {std::make_shared<detail::UserPairFunction<Function>>(std::move(function)), lengths,
            1.0};
  }

  /// The covariance of two points with `dimension` coordinates each.
  double operator()(const double* x, const double* y, Index dimension) const;

  /// Of a sum, the lengths are those of its first term, and the variance is the total.
  const std::vector<double>& lengths() const;
  double variance() const;

  /// For reports, such as "Matern(nu 0.5, length 0.2, variance 1)".
  std::string description() const;

  /// A sum of two of Matern, Cauchy and Gaussian is vectorised. Any other runs as a user's
  /// function.
  friend Kernel operator+(const Kernel& first, const Kernel& second);

 protected:
  explicit Kernel(std::shared_ptr<const detail::KernelDefinition> definition)
      : state_(std::move(definition)) {}

 private:
  friend struct detail::Access;

  Kernel(std::shared_ptr<const detail::UserFunction> function, const Lengths& lengths,
         double variance);

  std::shared_ptr<const detail::KernelDefinition> state_;
};

Kernel operator+(const Kernel& first, const Kernel& second);

/// variance * 2^(1 - nu) / Gamma(nu) * z^nu * K_nu(z) with z = sqrt(2 nu) r, for any nu > 0.
/// nu = 0.5 gives exp(-r), and an infinite nu the Gaussian kernel.
class Matern : public Kernel {
 public:
  Matern(double nu, const Lengths& lengths, double variance = 1.0);
};

/// variance * (1 + r^alpha)^(-beta / alpha), for 0 < alpha <= 2 and beta > 0.
class Cauchy : public Kernel {
 public:
  Cauchy(double alpha, double beta, const Lengths& lengths, double variance = 1.0);
};

/// variance * exp(-r^2 / 2).
class Gaussian : public Kernel {
 public:
  explicit Gaussian(const Lengths& lengths, double variance = 1.0);

  /// Without this, Gaussian({a, b}) would be ambiguous.
  template <std::size_t Axes>
  explicit Gaussian(const double (&lengths)[Axes])
      : Gaussian(std::vector<double>(lengths, lengths + Axes)) {}
};

/// variance * exp(-sum over the axes of sin^2(pi (x - y) / period) / length).
class Periodic : public Kernel {
 public:
  explicit Periodic(const Lengths& lengths, double variance = 1.0, double period = 1.0);

  template <std::size_t Axes>
  explicit Periodic(const double (&lengths)[Axes])
      : Periodic(std::vector<double>(lengths, lengths + Axes)) {}
};

}  // namespace fadeout
