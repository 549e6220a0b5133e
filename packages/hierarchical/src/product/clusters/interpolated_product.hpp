#pragma once

#include <fadeout/covariance/detail/entries.hpp>

#include "interaction_plan.hpp"
#include "product/approximate_product.hpp"

namespace fadeout::detail {

/// Carries out an interaction plan. It stores no entry, and computes each anew for all vectors.
class InterpolatedProduct final : public ApproximateProduct {
 public:
  struct Grid {
    AxisNodes axes[most_interpolated_axes];
    Range nodes;
    Range sources;
  };

  InterpolatedProduct(const InteractionPlan& plan, const Kernel& kernel, Index dimension);

  void multiply(ConstMatrixRef x, MatrixRef y, double looseness) const override;
  double cost(double /*looseness*/) const override { return entry_cost_ * entries_; }
  double entries() const override { return entries_; }
  bool is_adjustable() const override { return false; }

 private:
  void multiply_batch(const ExecutionSpace& space, ConstMatrixRef x, MatrixRef y) const;

  Index dimension_;
  HostArray<Index> source_rows_;
  HostArray<Index> target_rows_;
  Array<double> coordinates_;
  Array<Index> sites_;
  EntrySource source_;
  Array<double> tables_;
  Array<Grid> grids_;
  Index largest_grid_ = 0;
  std::vector<Range> depths_;
  Array<Range> source_runs_;
  Array<Interaction> interactions_;
  Array<Range> tasks_;
  std::vector<Range> rounds_;
  Route foreign_;
  double entries_;
  double entry_cost_;
};

}  // namespace fadeout::detail
