#pragma once

#include <fadeout/core/matrix_ref.hpp>
#include <fadeout/core/types.hpp>
#include <fadeout/covariance/kernel.hpp>

#include <functional>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace fadeout {

namespace detail {
struct Access;
struct KernelMatrixData;
}  // namespace detail

/// Writes entries (row, columns[k]) of a symmetric matrix to values[k], for k < count.
using RowCallback =
    std::function<void(Index row, const Index* columns, Index count, double* values)>;

/// The distance between the points of two rows: symmetric, and obeying the triangle inequality.
using DistanceCallback = std::function<double(Index, Index)>;

/// Whether a callback may run on several threads at once, or only on the calling thread.
enum class Threading { serial, concurrent };

/// A dense symmetric matrix with one row for each point, never stored. It copies the points, is
/// immutable, and is cheap to copy. Construction evaluates no entry.
///
/// `points` has one point a row. Coordinates that are not finite, a negative nugget and mismatched
/// sizes are InputErrors.
class KernelMatrix {
 public:
  /// Entry (i, j) is kernel(x_i, x_j), plus the nugget (a variance) where i = j.
  KernelMatrix(ConstMatrixRef points, const Kernel& kernel, double nugget = 0.0);

  /// The same with one nugget for each point.
  KernelMatrix(ConstMatrixRef points, const Kernel& kernel, ConstMatrixRef nuggets);

  /// Entries come from a callback, and the points only guide the ordering and the pattern. The
  /// callback is asked anew by every factorization and product, and what it throws is passed on.
  KernelMatrix(ConstMatrixRef points, RowCallback entries, Threading threading);

  /// For points without coordinates. The kernel is a function of the distance, with one length.
  KernelMatrix(Index size, DistanceCallback distance, const Kernel& kernel, double nugget,
               Threading threading);
  KernelMatrix(Index size, DistanceCallback distance, RowCallback entries, Threading threading);

  Index size() const;
  /// Without coordinates it has no columns.
  ConstMatrixRef points() const;

  /// Empty where the entries come from a callback.
  const std::optional<Kernel>& kernel() const;

  double entry(Index row, Index column) const;

  /// y = Theta x exactly, for one or more columns, in O(N^2) time. x and y may be the same array.
  void multiply(ConstMatrixRef x, MatrixRef y) const;

  /// Row k of y becomes row rows[k] of Theta x.
  void multiply_rows(const std::vector<Index>& rows, ConstMatrixRef x, MatrixRef y) const;

 private:
  friend struct detail::Access;
  explicit KernelMatrix(std::shared_ptr<const detail::KernelMatrixData> state)
      : state_(std::move(state)) {}

  std::shared_ptr<const detail::KernelMatrixData> state_;
};

}  // namespace fadeout
