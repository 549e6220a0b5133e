#pragma once

#include <fadeout/covariance/kernel_matrix.hpp>

#include <memory>

namespace fadeout::detail {

/// The exact product, for vectors in the device's memory. It keeps the points there. A KernelMatrix
/// cannot, since it may outlive Kokkos.
class ResidentProduct {
 public:
  explicit ResidentProduct(KernelMatrix matrix);

  /// In place, on finite vectors of the right size. Collective.
  void multiply(MatrixRef vectors) const;

 private:
  struct OnDevice;

  KernelMatrix matrix_;
  /// Null where the host computes the entries.
  std::shared_ptr<const OnDevice> device_;
};

}  // namespace fadeout::detail
