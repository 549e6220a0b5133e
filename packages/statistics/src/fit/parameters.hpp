#pragma once

#include <fadeout/statistics/detail/score.hpp>
#include <fadeout/statistics/fit.hpp>

#include <string>
#include <vector>

namespace fadeout::detail {

/// The kernel's terms, its angles and the nugget, with the list of those that a fit may change. A
/// step is added to a parameter's logarithm, or turns the axes by half as many radians.
class Parameters {
 public:
  /// Fills in what is unset from the extent of the points and the variance of the values.
  Parameters(const FitOptions& options, const Observations& data, double sample_variance);

  Index count() const { return static_cast<Index>(free_.size()); }
  const std::string& name(Index j) const { return free_[j].name; }
  double value(Index j) const;
  bool is_nugget(Index j) const { return free_[j].kind == Kind::nugget; }

  /// How far a step may go down and up before a bound.
  Interval room(Index j) const;

  Parameters moved(Index j, double step) const;

  /// Moves them all. The likelihood is nearer to quadratic in the nugget than in its logarithm, and
  /// often peaks at zero. So here the nugget's step is a share of itself.
  Parameters stepped(const Matrix& steps) const;

  const std::vector<KernelTerm>& terms() const { return terms_; }
  /// That of the model. If it is fitted, it holds a trace of the kernel's variance besides its free
  /// part, which `value` gives and the steps move.
  double nugget() const;
  const std::vector<double>& angles() const { return angles_; }
  KernelMatrix matrix(const Observations& data) const;

  /// Along each step.
  Derivatives derivatives() const;

  /// With their standard errors, from the information of the steps.
  std::vector<Estimate> estimates(const Matrix& information) const;

 private:
  enum class Kind { variance, length, nu, angle, nugget };

  struct Free {
    Kind kind;
    /// For an angle, its place among the angles.
    Index term;
    /// The axes that share a length.
    std::vector<Index> axes;
    Interval bounds;
    std::string name;
  };

  void add_term(const FitOptions& options, Index t, const std::vector<Interval>& box,
                double sample_variance);
  void add_angles(const FitOptions& options);
  std::vector<DerivativePart> parts_along(Index j, std::vector<Kernel>& kernels) const;

  std::vector<KernelTerm> terms_;
  double nugget_;
  std::vector<double> angles_;
  Index dimension_;
  bool has_own_noise_;
  double trace_share_ = 0.0;
  std::vector<Free> free_;
};

}  // namespace fadeout::detail
