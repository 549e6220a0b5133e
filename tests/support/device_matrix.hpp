#pragma once

#include <fadeout/core/detail/arrays.hpp>

#include "dense.hpp"

#include <algorithm>

namespace fadeout::test {

/// A copy of a dense matrix in the device's memory.
class DeviceMatrix {
 public:
  using View =
      Kokkos::View<double**, Kokkos::LayoutLeft, detail::MemorySpace, Kokkos::MemoryUnmanaged>;

  explicit DeviceMatrix(const Dense& matrix)
      : values_(detail::to_device("test matrix", matrix.values)),
        view_(values_.data(), matrix.rows, matrix.columns) {}

  const View& view() const { return view_; }

  Dense read() const {
    Dense matrix(view_.extent_int(0), view_.extent_int(1));
    const auto values = detail::to_host(values_);
    std::copy_n(values.data(), matrix.values.size(), matrix.values.begin());
    return matrix;
  }

 private:
  detail::Array<double> values_;
  View view_;
};

}  // namespace fadeout::test
