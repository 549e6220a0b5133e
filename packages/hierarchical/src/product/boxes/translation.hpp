#pragma once

// The symmetric matrix of a KernelSeries, compressed to U diag(weights) U^T by a randomised range
// finder (Halko, Martinsson and Tropp 2011). Columns fall in weight and rows rise in degree, so the
// leading part of U is the same translation at a lower accuracy.

#include "kernel_series.hpp"

#include <vector>

namespace fadeout::detail {

/// The part of U that a product uses: packs of rows, and an even number of columns.
struct TranslationSize {
  Index packs = 0;
  Index columns = 0;

  /// Of one use, in multiply-adds.
  double cost() const;
};

class Translation {
 public:
  Translation(const KernelSeries& series, const GradedBasis& basis, double tolerance);

  /// The same for the offset whose part along axis a is that of this one along order[a].
  Translation permuted(const PerAxis& order) const;

  void scale(double factor);

  /// The least part with an error of `looseness` times the tolerance.
  TranslationSize size_for(double looseness) const;

  /// The 2-norm of the rows of each degree, over the tolerance.
  const std::vector<double>& norms_by_degree() const { return norms_by_degree_; }

  /// Rows 8 p to 8 p + 7 of U: a pack for each column.
  const double* panel(Index p) const { return &panels_[Offset{p} * lanes * weights_.size()]; }
  const double* weights() const { return weights_.data(); }

 private:
  Offset place(Index row, Index column) const;
  void measure_rows();

  const GradedBasis* basis_;
  double tolerance_;
  Index rows_ = 0;
  std::vector<double> weights_;
  std::vector<double> panels_;
  /// The squared norm of each pack of rows, over that of the tolerance.
  std::vector<double> pack_squares_;
  std::vector<double> norms_by_degree_;
};

}  // namespace fadeout::detail
