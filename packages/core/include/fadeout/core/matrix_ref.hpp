#pragma once

#include <fadeout/core/detail/assertions.hpp>
#include <fadeout/core/errors.hpp>
#include <fadeout/core/types.hpp>

#include <cstddef>
#include <limits>
#include <type_traits>
#include <vector>

namespace Kokkos {  // NOLINT(readability-identifier-naming)
class HostSpace;
}

namespace fadeout {

template <class Scalar>
class BasicMatrixRef;

namespace detail {

inline Index extent_as_index(std::size_t extent) {
  if (extent > static_cast<std::size_t>(std::numeric_limits<Index>::max())) {
    throw InputError("an array has more than 2^31 - 1 rows or columns; split the problem");
  }
  return static_cast<Index>(extent);
}

/// Of a View in any memory.
template <class Scalar, class View>
BasicMatrixRef<Scalar> shape_of(const View& view) {
  static_assert(View::traits::rank == 1 || View::traits::rank == 2, "needs rank 1 or 2");
  const Index rows = extent_as_index(view.extent(0));
  const auto row_stride = static_cast<Offset>(view.stride(0));
  if constexpr (View::traits::rank == 1) {
    return {view.data(), rows, 1, row_stride, rows * row_stride};
  } else {
    return {view.data(), rows, extent_as_index(view.extent(1)), row_stride,
            static_cast<Offset>(view.stride(1))};
  }
}

}  // namespace detail

/// A dense matrix in host memory that someone else owns. Points (one a row), vectors and blocks of
/// vectors (one a column) are all passed this way. It converts from a std::vector, and from a host
/// Kokkos::View of rank 1 or 2 in any layout.
template <class Scalar>
class BasicMatrixRef {
 public:
  BasicMatrixRef() = default;

  /// Entry (i, j) is data[i * row_stride + j * column_stride].
  BasicMatrixRef(Scalar* data, Index rows, Index columns, Offset row_stride, Offset column_stride)
      : data_(data),
        rows_(rows),
        columns_(columns),
        row_stride_(row_stride),
        column_stride_(column_stride) {}

  static BasicMatrixRef row_major(Scalar* data, Index rows, Index columns) {
    return {data, rows, columns, columns, 1};
  }
  static BasicMatrixRef column_major(Scalar* data, Index rows, Index columns) {
    return {data, rows, columns, 1, rows};
  }

  /// One column.
  BasicMatrixRef(std::conditional_t<std::is_const_v<Scalar>, const std::vector<double>,
                                    std::vector<double>>& vector)
      : BasicMatrixRef(vector.data(), detail::extent_as_index(vector.size()), 1, 1, 0) {}

  template <class View, class = typename View::memory_space,
            class = std::enable_if_t<std::is_convertible_v<typename View::pointer_type, Scalar*>>>
  BasicMatrixRef(const View& view) : BasicMatrixRef(detail::shape_of<Scalar>(view)) {
    static_assert(std::is_same_v<typename View::memory_space, Kokkos::HostSpace>,
                  "needs a View in host memory; <fadeout/solver/device.hpp> takes the others");
  }

  template <class Other, class = std::enable_if_t<std::is_convertible_v<Other*, Scalar*>>>
  BasicMatrixRef(const BasicMatrixRef<Other>& other)
      : BasicMatrixRef(other.data(), other.rows(), other.columns(), other.row_stride(),
                       other.column_stride()) {}

  Scalar* data() const { return data_; }
  Index rows() const { return rows_; }
  Index columns() const { return columns_; }
  Offset row_stride() const { return row_stride_; }
  Offset column_stride() const { return column_stride_; }

  Scalar& operator()(Index row, Index column = 0) const {
    FADEOUT_ASSERT(row >= 0 && row < rows_ && column >= 0 && column < columns_);
    return data_[row * row_stride_ + column * column_stride_];
  }

  /// The `count` columns that start at `first`.
  BasicMatrixRef column_range(Index first, Index count) const {
    FADEOUT_ASSERT(first >= 0 && count >= 0 && first + count <= columns_);
    return {data_ + first * column_stride_, rows_, count, row_stride_, column_stride_};
  }

 private:
  Scalar* data_ = nullptr;
  Index rows_ = 0;
  Index columns_ = 0;
  Offset row_stride_ = 0;
  Offset column_stride_ = 0;
};

using MatrixRef = BasicMatrixRef<double>;
using ConstMatrixRef = BasicMatrixRef<const double>;

}  // namespace fadeout
