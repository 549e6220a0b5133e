#pragma once

// The caller's vectors in the device's memory. A MatrixRef here only carries their address and
// strides: the host may be unable to read the entries.

#include <fadeout/core/detail/blocks.hpp>

#include <functional>
#include <vector>

namespace fadeout::detail {

/// A MatrixRef as functors hold it.
template <class Scalar>
struct Strided {
  Scalar* data;
  Offset row_stride;
  Offset column_stride;

  template <class Other>
  Strided(BasicMatrixRef<Other> matrix)
      : data(matrix.data()),
        row_stride(matrix.row_stride()),
        column_stride(matrix.column_stride()) {}

  KOKKOS_FORCEINLINE_FUNCTION Scalar& operator()(Offset row, Offset column) const {
    return data[row * row_stride + column * column_stride];
  }
};

void copy_on_device(ConstMatrixRef from, MatrixRef to);

/// Runs work(x, y) where the host can read x and write y. If it throws, y is as the work would have
/// left it on the host, or as it was.
void through_host(ConstMatrixRef x, MatrixRef y,
                  const std::function<void(ConstMatrixRef, MatrixRef)>& work);

/// for_each_block in place, with no copy to or from the host.
void for_each_device_block(const Array<Index>& order, MatrixRef vectors, const BlockWork& work);

}  // namespace fadeout::detail
