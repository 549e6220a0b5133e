#pragma once

// NumPy's arrays as the library's, and back, without a copy.

#include <fadeout/adapter/support.hpp>
#include <fadeout/core/dense_matrix.hpp>

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <memory>
#include <utility>
#include <vector>

namespace fadeout::python {

namespace nb = nanobind;

using Input = nb::ndarray<const double, nb::ndim<2>, nb::device::cpu>;
using Output = nb::ndarray<double, nb::ndim<2>, nb::device::cpu>;

template <class Scalar>
using NumPyVector = nb::ndarray<nb::numpy, Scalar, nb::ndim<1>>;
using NumPyMatrix = nb::ndarray<nb::numpy, double, nb::ndim<2>>;

template <class Scalar>
BasicMatrixRef<Scalar> ref(const nb::ndarray<Scalar, nb::ndim<2>, nb::device::cpu>& array) {
  return {array.data(), adapter::extent_as_index(array.shape(0)),
          adapter::extent_as_index(array.shape(1)), array.stride(0), array.stride(1)};
}

/// Moves an object into a capsule, and returns both its new place and that.
template <class Object>
std::pair<Object*, nb::capsule> give_to_python(Object object) {
  auto owned = std::make_unique<Object>(std::move(object));
  nb::capsule owner(owned.get(), [](auto* kept) noexcept { delete static_cast<Object*>(kept); });
  return {owned.release(), std::move(owner)};
}

template <class Scalar>
NumPyVector<Scalar> to_numpy(std::vector<Scalar> values) {
  const auto [kept, owner] = give_to_python(std::move(values));
  return {kept->data(), {kept->size()}, owner};
}

inline NumPyMatrix to_numpy(DenseMatrix<double> matrix) {
  const auto [kept, owner] = give_to_python(std::move(matrix));
  return {kept->data(),
          {static_cast<std::size_t>(kept->rows()), static_cast<std::size_t>(kept->columns())},
          owner,
          {1, kept->rows()}};
}

}  // namespace fadeout::python
