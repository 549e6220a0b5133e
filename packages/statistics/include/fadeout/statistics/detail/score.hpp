#pragma once

// The likelihood of the inverse factor with its gradient and Fisher information, in one pass over
// the panels, as Guinness proposed for Vecchia's approximation. With r the values less their
// generalised least-squares trend, and D(j) the derivative of Theta along parameter j,
//
//   loglik = -(r^T Theta^-1 r + log det Theta + n log(2 pi)) / 2,
//   gradient(j) = (r^T Theta^-1 D(j) Theta^-1 r - trace(Theta^-1 D(j))) / 2,
//   information(j, l) = trace(Theta^-1 D(j) Theta^-1 D(l)) / 2.
//
// The approximation is a product of conditional densities, so each of these is a sum over the
// panels of terms that need only the panel's small dense matrix. The information is positive
// semidefinite. The sums are added in the order of the supernodes, at any thread count.

#include <fadeout/core/detail/algebra/dense_algebra.hpp>
#include <fadeout/covariance/kernel_matrix.hpp>
#include <fadeout/geometry/detail/pattern/panel_pattern.hpp>

#include <memory>
#include <optional>
#include <vector>

namespace fadeout::detail {

/// A multiple of a kernel's entries, or of their change with one term of the scaled distance: with
/// s the squared scaled distance and d its components, of d(first_axis) d(second_axis) dk/ds.
struct DerivativePart {
  static constexpr Index no_axis = -1;

  /// Its place in Derivatives::kernels.
  Index kernel = 0;
  double weight = 0.0;
  Index first_axis = no_axis;
  Index second_axis = no_axis;
};

/// The derivative of the matrix Theta along one parameter:
///
///   identity * I + whole * Theta + the sum of the parts.
struct Direction {
  double identity = 0.0;
  double whole = 0.0;
  std::vector<DerivativePart> parts = {};
};

struct Derivatives {
  /// Built-in kernels of one term. Each is evaluated once, however many parts name it.
  std::vector<Kernel> kernels;
  std::vector<Direction> directions;
};

struct Score {
  double loglik = 0.0;
  Matrix gradient;
  Matrix information;
};

/// Scores one set of values on one pattern, under any number of matrices.
class PanelScorer {
 public:
  /// `columns` holds the values and then the trend's columns, whose coefficients are profiled out.
  PanelScorer(std::shared_ptr<const PanelPattern> pattern, const Matrix& columns);

  /// Empty if a pivot fails. With a `thinning` above one, only every so-manyth panel of the fine
  /// levels is read, and stands for those between. That estimates the same sums at a share of the
  /// cost.
  std::optional<Score> score(const KernelMatrix& matrix, const Derivatives& derivatives,
                             Index thinning = 1) const;

 private:
  std::shared_ptr<const PanelPattern> pattern_;
  Index columns_;
  /// By ordinal, in rows of whole packs.
  Array<double> data_;
};

/// How many arrays of the matrix's size dense_score holds.
inline constexpr int dense_score_copies = 3;

/// The same by the dense formulas. Beyond a few hundred rows the traces of the information are
/// estimated from random probes, to within about a tenth.
std::optional<Score> dense_score(const KernelMatrix& matrix, const Matrix& columns,
                                 const Derivatives& derivatives);

}  // namespace fadeout::detail
