#pragma once

// Products of Chebyshev polynomials on the cube [-1, 1]^d, listed by rising total degree. Any
// leading part of the list spans the same space after a shift, a scaling or a reflection. So an
// expansion is shortened by dropping its end, and moves from a box to its parent without error.

#include <fadeout/core/detail/simd/pack.hpp>

#include "cluster_tree.hpp"

#include <array>
#include <vector>

namespace fadeout::detail {

/// No table goes beyond this degree along one axis.
inline constexpr Index most_axis_degree = 64;

/// A degree, or a count of boxes, along each axis.
using PerAxis = std::array<Index, most_interpolated_axes>;

/// Bit a is set if axis a is reversed.
using Reflection = unsigned;
inline constexpr Reflection all_axes = 7;

class GradedBasis {
 public:
  static const GradedBasis& of(Index dimension);

  Index dimension() const { return dimension_; }
  /// Enough for a kernel with a kink at zero to reach rounding, one box away.
  Index most_degree() const { return most_degree_; }

  /// The terms up to a total degree, and the packs that hold them.
  Index terms_through(Index degree) const;
  Index packs_through(Index degree) const { return groups_of(lanes, terms_through(degree)); }

  const PerAxis& term(Index place) const { return terms_[place]; }
  Index degree_of(Index place) const { return term(place)[0] + term(place)[1] + term(place)[2]; }
  Index place_of(const PerAxis& degrees) const;

  /// The term with one more degree along an axis. It may lie beyond the list.
  Index raised(Index place, Index axis) const { return raised_[place][axis]; }

  /// What a reflection multiplies each term by.
  const double* signs(Reflection reflection) const { return &signs_[reflection * terms_.size()]; }

 private:
  explicit GradedBasis(Index dimension);

  Index dimension_;
  Index most_degree_;
  std::vector<PerAxis> terms_;
  std::vector<PerAxis> raised_;
  std::vector<double> signs_;
};

/// The coefficient of T_i(x) T_j(y) in T_k((x + y) / 2), for all k. It is zero unless k - i - j is
/// even and not negative.
const double* midpoint_coefficients(Index i, Index j);

/// The coefficient of T_i(x) in T_k((x + 1) / 2), for all k. It is zero below i.
const double* halving_coefficients(Index i);

}  // namespace fadeout::detail
