#pragma once

#include <fadeout/core/matrix_ref.hpp>
#include <fadeout/core/types.hpp>
#include <fadeout/covariance/kernel_matrix.hpp>

#include <memory>
#include <string>
#include <vector>

namespace fadeout {

namespace detail {
struct Access;
struct FastProductState;
}  // namespace detail

struct FastProductReport {
  /// False where the exact product stands in, for a reason that the notes give.
  bool interpolates = false;
  /// The relative error that was measured, on sampled rows of one product.
  double error = 0.0;
  /// Kernel entries that one product computes.
  double entries = 0.0;
  std::vector<std::string> notes;
};

/// The product with a kernel matrix in time linear in its size, by Chebyshev interpolation between
/// well-separated clusters. It is symmetric to rounding. Immutable and cheap to copy; several
/// threads may use it at once.
///
/// `tolerance` bounds |y - Theta x| / |Theta x| for a random x, and lies between 1e-14 and 0.1. No
/// product errs by less than its rounding. It is checked against exact rows when the product is
/// built. With more than three coordinates, without a kernel, or if the check keeps failing, the
/// product is the exact one, and says so.
class FastProduct {
 public:
  FastProduct(const KernelMatrix& matrix, double tolerance);

  /// The kernel between `targets`, one for each row, and the matrix's points. It has no nugget.
  FastProduct(const KernelMatrix& matrix, ConstMatrixRef targets, double tolerance);

  Index rows() const;
  Index columns() const;
  const FastProductReport& report() const;

  /// For one or more columns. x and y may be the same array.
  void multiply(ConstMatrixRef x, MatrixRef y) const;

 private:
  friend struct detail::Access;
  explicit FastProduct(std::shared_ptr<const detail::FastProductState> state);

  std::shared_ptr<const detail::FastProductState> state_;
};

}  // namespace fadeout
