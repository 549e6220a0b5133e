#pragma once

#include <fadeout/statistics/detail/score.hpp>
#include <fadeout/statistics/fit.hpp>

#include <string>
#include <vector>

namespace fadeout::detail {

/// The kernel's terms and the nugget, with the list of those that a fit may change.
class Parameters {
 public:
  /// Fills in what is unset from the extent of the points and the variance of the values.
  Parameters(const FitOptions& options, ConstMatrixRef points, double sample_variance);

  Index count() const { return static_cast<Index>(free_.size()); }
  const std::string& name(Index j) const { return free_[j].name; }
  double value(Index j) const;
  bool is_nugget(Index j) const { return free_[j].kind == Kind::nugget; }

  /// How far the logarithm may fall and rise before a bound.
  Interval room(Index j) const;

  /// With the steps added to the logarithms.
  Parameters moved(const Matrix& steps) const;
  Parameters moved(Index j, double step) const;

  const std::vector<KernelTerm>& terms() const { return terms_; }
  double nugget() const { return nugget_; }
  KernelMatrix matrix(ConstMatrixRef points) const { return {points, to_kernel(terms_), nugget_}; }

  /// Along each logarithm.
  std::vector<Direction> directions() const;

 private:
  enum class Kind { variance, length, nu, nugget };

  struct Free {
    Kind kind;
    Index term;
    /// The axes that share a length.
    std::vector<Index> axes;
    Interval bounds;
    std::string name;
  };

  void add_term(const FitOptions& options, Index t, const std::vector<Interval>& box,
                double sample_variance);

  std::vector<KernelTerm> terms_;
  double nugget_;
  std::vector<Free> free_;
};

}  // namespace fadeout::detail
