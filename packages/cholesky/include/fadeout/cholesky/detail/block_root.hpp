#pragma once

#include <fadeout/cholesky/detail/root.hpp>
#include <fadeout/core/detail/blocks.hpp>

namespace fadeout::detail {

/// A root that lives on the device, and works there on blocks of 1 or `lanes` vectors in an order
/// of its own. Each call may replace the block.
class BlockRoot : public Root {
 public:
  void apply(const std::vector<Step>& steps, ConstMatrixRef x, MatrixRef y) const final;
  void multiply(ConstMatrixRef x, MatrixRef y) const final;
  void solve(ConstMatrixRef b, MatrixRef x) const final;

  virtual void apply_block(const std::vector<Step>& steps, Array<double>& block, Index width) const;
  virtual void multiply_block(Array<double>& block, Index width) const;
  virtual void solve_block(Array<double>& block, Index width) const;

  /// The caller's row at each place of a block.
  const Array<Index>& device_order() const { return device_order_; }

 protected:
  explicit BlockRoot(const HostArray<Index>& order)
      : order_(order), device_order_(to_device(order)) {}

 private:
  HostArray<Index> order_;
  Array<Index> device_order_;
};

}  // namespace fadeout::detail
