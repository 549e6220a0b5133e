#pragma once

#include <fadeout/cholesky/detail/root.hpp>
#include <fadeout/core/timing.hpp>
#include <fadeout/covariance/detail/distributed_matrix.hpp>
#include <fadeout/triangle/detail/panel_triangle.hpp>
#include <fadeout/triangle/detail/triangle.hpp>

#include <memory>

namespace fadeout::detail {

/// The root that is the triangle itself, as it is or rounded to single precision.
std::unique_ptr<Root> triangular_root(Triangle triangle, bool single = false);
std::unique_ptr<Root> triangular_root(BasicTriangle<float> triangle);

/// The root U^-1.
template <class Value>
std::unique_ptr<Root> inverse_root(PanelTriangle<Value> inverse);

/// (U^T U)^-1 plus a nugget, which is positive and by ordinal. It solves by way of a second factor,
/// and is null if that is unstable.
std::unique_ptr<Root> split_root(PanelTriangle<double> inverse, const HostArray<double>& nugget);

/// The leading rows and columns of `product`, one for each entry of `added`, plus that diagonal. It
/// solves by conjugate gradients, and takes its log-determinant from the preconditioner. Without
/// one it offers only products.
std::unique_ptr<Root> iterated_root(std::unique_ptr<const Root> product, Index product_size,
                                    std::vector<double> added,
                                    std::unique_ptr<const Root> preconditioner);

/// The factor of all ranks, from this one's part in the numbering of its subdomain. Collective.
std::unique_ptr<Root> distributed_root(std::unique_ptr<const Root> part,
                                       std::shared_ptr<const SubdomainRows> rows);

/// LAPACK's factor, in the caller's order. A NumericalError if the matrix is not positive definite.
std::unique_ptr<Root> dense_root(const KernelMatrix& matrix, PhaseTimes& times);

}  // namespace fadeout::detail
