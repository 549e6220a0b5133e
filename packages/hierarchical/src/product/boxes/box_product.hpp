#pragma once

#include "far_field.hpp"
#include "near_field.hpp"
#include "product/approximate_product.hpp"

namespace fadeout::detail {

/// The product of a stationary kernel; see box_plan.hpp. It runs on the host.
class BoxProduct final : public ApproximateProduct {
 public:
  /// `points` are this rank's.
  BoxProduct(BoxTree tree, ConstMatrixRef points, const Kernel& kernel, Roles roles,
             ProductDemand demand);

  void multiply(ConstMatrixRef x, MatrixRef y, double looseness) const override;
  double cost(double looseness) const override;
  double entries() const override { return entries_; }
  bool is_adjustable() const override { return true; }
  void store_entries(double looseness) override;

 private:
  bool storage_serves(double looseness) const;

  Communicator comm_;
  Roles roles_;
  double entry_cost_;
  std::vector<Index> row_of_site_;
  std::vector<Index> site_of_row_;
  /// The sources that share their site with an earlier row.
  std::vector<Index> repeated_rows_;
  Route to_ghost_sites_;
  Index sites_ = 0;
  std::optional<FarField> far_;
  /// Empty on a rank without points.
  std::optional<NearField> near_;
  double entries_ = 0.0;
  double least_stored_looseness_ = 0.0;
  bool has_stored_ = false;
  mutable HostSpareArray vectors_;
};

}  // namespace fadeout::detail
